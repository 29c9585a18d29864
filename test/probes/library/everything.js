// Scripts that between them use every alias with all its variables, and call every function.
import { namesAssignedIn } from '../../../packages/compiler/src/elaborate/ast-walk.ts';
import { parse, parseMacros } from '../../../packages/compiler/src/syntax/index.ts';
import { listed } from '../../../packages/compiler/test/compiling.ts';
import { context } from '../../../packages/compiler/test/parsing.ts';
import { readLibrary } from '../../../scripts/library-reference.ts';

/** The folders of the library that hold these aliases. */
const FOLDERS = ['files', 'kernel', 'network', 'nfs'];

/** Each alias of a folder, with the variables that its own body sets. */
function aliasesIn(folder) {
  const files = readLibrary();
  const macros = new Map();
  const given = context({ findMacro: (name) => macros.get(name) });
  for (const file of files.filter(({ name }) => name.endsWith('.stpm'))) {
    for (const [name, macro] of parseMacros(file, given)) macros.set(name, macro);
  }
  return files
    .filter(({ name }) => name.startsWith(`${folder}/`) && name.endsWith('.stp'))
    .flatMap((file) => parse(file, given).definitions)
    .filter(({ kind }) => kind === 'alias')
    .map(({ names: [{ components }], prologue }) => {
      const variables = new Set(namesAssignedIn(prologue));
      const isPublic = (name) => name === '__page' || !name.startsWith('_');
      return { name: components.map(({ name }) => name).join('.'), variables: [...variables].filter(isPublic) };
    })
    .filter(({ name }) => !name.startsWith('_'));
}

/** A handler must be loaded, and need not run: `never_set` keeps it from flooding the guest. */
const NEVER_SET = 'global never_set probe end { never_set = 1 }';

const probeOn = ({ name, variables }) =>
  `probe ${name} { if (never_set) println(${['pn()', ...variables].join(', ')}) }`;

/** One call of each function. Its arguments are globals, so that nothing folds away. */
function functionCalls(target) {
  return listed('probe begin {}', { list: 'functions' }, { target })
    .trimEnd()
    .split('\n')
    .map((line) => {
      const [, name, result, parameters] = /^(\w+):(\w+) \((.*)\)$/.exec(line);
      const values = parameters.split(', ').filter(Boolean);
      const call = `${name}(${values.map((value) => (value.endsWith(':string') ? 'some_text' : 'never_set'))})`;
      return { name, code: result === 'unknown' ? call : `println(${call})` };
    });
}

const CALLS_IN_A_HANDLER = 8;

/** The probe has registers, and the guest never reaches it. */
function scriptCalling(calls) {
  const lines = [NEVER_SET, 'global some_text probe end { some_text = some_text . "a" }'];
  for (let first = 0; first < calls.length; first += CALLS_IN_A_HANDLER) {
    const codes = calls.slice(first, first + CALLS_IN_A_HANDLER).map(({ code }) => `if (never_set++) ${code};`);
    lines.push(`probe kprobe.function("vfs_fallocate") { ${codes.join(' ')} }`);
  }
  return lines.join('\n');
}

/** The aliases whose function a kernel does not have. */
const ABSENT = {
  '5.10': /^nfs\.(fop\.sendfile|aop\.readahead)/,
  6.1: /^nfs\.fop\.sendfile/,
  '6.1-arm64': /^nfs\.fop\.sendfile/,
  6.12: /^(vm\.write_shared_copy|nfs\.aop\.writepage\b)/,
  newest: /^(ioblock_trace\.bounce|vm\.write_shared_copy|nfs\.aop\.writepage\b)/,
};

/** The modules of Linux 5.10 have no BTF, and these come from a type that only the NFS module has. */
const FROM_NFS_INODE = /^(cache_valid|cache_time|attrtimeo|attr_time|ndirty|(old_|new_)?fh)$/;

/** The scripts for a guest, by name. */
export function scriptsFor(kernel, target) {
  const isOld = kernel === '5.10';
  const scripts = FOLDERS.map((folder) => {
    const probes = aliasesIn(folder)
      .filter(({ name }) => !ABSENT[kernel].test(name))
      .map(({ name, variables }) => ({
        name,
        variables: variables.filter((one) => !(isOld && FROM_NFS_INODE.test(one))),
      }))
      .map(probeOn);
    return [folder, [NEVER_SET, ...probes].join('\n')];
  });
  // Linux 5.10 has no `foreach` in a kernel handler, and no array with two strings for a key.
  const calls = functionCalls(target)
    .filter(({ name }) => !(isOld && /^(target_set_report|json_)/.test(name)))
    .filter(({ name }) => !name.includes('loadavg') || kernel !== '6.1-arm64'); // It has no CONFIG_KALLSYMS_ALL.
  return { ...Object.fromEntries(scripts), functions: scriptCalling(calls) };
}
