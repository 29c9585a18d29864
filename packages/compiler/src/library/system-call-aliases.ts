// The aliases of the system calls that the library's files do not define, written from the kernel's parameters.
import type { Architecture } from '@tapline/module';
import { type SystemCall, systemCallsOf } from '../probes/system-calls/catalogue.ts';
import type { Source } from '../syntax/index.ts';
import type { LibraryIndex } from './index-format.ts';

/** Words that cannot be a parameter's variable. */
const TAKEN = /^(name|in|limit|next|string|long|private|global)$/;
const NAMES_A_TEXT = /name$|path$|^(special|specialfile|library|new_root|put_old|_type|_description)$/;

function entryAlias(call: SystemCall): string {
  const parameters = call.parameters().map(({ name, type }) => {
    const [variable, raw] = [TAKEN.test(name) ? `${name}_str` : name, `$${name}`];
    if (type === 'char*' && NAMES_A_TEXT.test(name) && !call.name.startsWith('set')) {
      return { variable, value: `user_string_quoted(${raw})`, format: '%s' };
    }
    if (type.endsWith('*')) return { variable: `${name}_uaddr`, value: raw, format: '%p' };
    return { variable, value: raw, format: type.startsWith('s') ? '%d' : '%u' };
  });
  const operands = [
    `"${parameters.map(({ format }) => format).join(', ')}"`,
    ...parameters.map(({ variable }) => variable),
  ];
  const assignments = parameters.map(({ variable, value }) => `${variable} = ${value}; `).join('');
  return `__syscall.call("${call.name}") { ${assignments}argstr = sprintf(${operands.join(', ')}) }`;
}

export function systemCallAliasNames(architecture: Architecture): string[] {
  return [...systemCallsOf(architecture).values()].flatMap(({ name, returns }) =>
    returns ? [`syscall.${name}`, `syscall.${name}.return`] : `syscall.${name}`,
  );
}

/** Calls that only 32-bit code makes, each with the native call that has its variables. */
const NARROW_CALLS = new Map([
  ['send', 'sendto'],
  ['recv', 'recvfrom'],
  ['waitpid', 'wait4'],
  ['llseek', 'lseek'],
  ['readdir', 'getdents'],
  ['nice', 'setpriority'],
  ['signal', 'rt_sigaction'],
  ['stime', 'settimeofday'],
  ...['pselect7', 'compat_pselect7'].map((name) => [name, 'pselect6'] as const),
  ['fadvise64_64', 'fadvise64'],
  ...['sigaction', 'sigpending', 'sigprocmask', 'sigsuspend'].map((name) => [name, `rt_${name}`] as const),
]);

/** The alias's definition, from its `=` on. */
function definitionOf(
  name: string,
  suffix: string,
  architecture: Architecture,
  covered: LibraryIndex['coveredCalls'],
): string | undefined {
  const call = systemCallsOf(architecture).get(name);
  const covering = call && covered[`syscall.${name}${suffix}`];
  if (covering) return `${covering} { if (ppfunc() != "sys_${name}") next }`;
  if (call && !suffix) return entryAlias(call);
  // Another architecture's call gets an alias too, so that the error can say what is wrong.
  if (systemCallsOf('x86_64').has(name)) return `__syscall${suffix ? '_return' : ''}.call("${name}")${suffix} {}`;
  if (name === 'mmap2') return `syscall.mmap${suffix} { name = "mmap2" }`;
  // Scripts list these beside the native calls, so they are accepted, and never fire.
  const native = NARROW_CALLS.get(name) ?? name.replace(/^compat_(sys_)?|(16|32|64)$/, '');
  return systemCallsOf('x86_64').has(native) ? `syscall.${native}${suffix} { next }` : undefined;
}

export function systemCallAlias(
  alias: string,
  architecture: Architecture,
  covered: LibraryIndex['coveredCalls'],
): Source | undefined {
  const [, name, suffix = ''] = /^syscall\.(\w+)(\.return)?$/.exec(alias) ?? [];
  const definition = name && definitionOf(name, suffix, architecture, covered);
  return definition ? { name: `<${alias}>`, text: `probe ${alias} = ${definition}` } : undefined;
}
