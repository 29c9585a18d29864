// The aliases of the system calls that the library's files do not define, written from the kernel's parameters.
import type { Architecture } from '@tapline/module';
import { type SystemCall, systemCallsOf } from '../probes/system-calls/catalogue.ts';
import type { Source } from '../syntax/index.ts';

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
  return `probe syscall.${call.name} = __syscall.call("${call.name}") { ${assignments}argstr = sprintf(${operands.join(', ')}) }`;
}

export function systemCallAliasNames(architecture: Architecture): string[] {
  return [...systemCallsOf(architecture).values()].flatMap(({ name, returns }) =>
    returns ? [`syscall.${name}`, `syscall.${name}.return`] : `syscall.${name}`,
  );
}

export function systemCallAlias(alias: string, architecture: Architecture): Source | undefined {
  const [, name, onReturn] = /^syscall\.(\w+)(\.return)?$/.exec(alias) ?? [];
  if (name === undefined) return undefined;
  const call = systemCallsOf(architecture).get(name);
  // Another architecture's call gets an alias too, so that the error can say what is wrong.
  if (!call && !systemCallsOf('x86_64').has(name)) return undefined;
  const plain = `probe ${alias} = __syscall${onReturn ? '_return' : ''}.call("${name}")${onReturn ?? ''} {}`;
  return { name: `<${alias}>`, text: call && !onReturn ? entryAlias(call) : plain };
}
