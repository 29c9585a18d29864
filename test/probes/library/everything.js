// Scripts that between them use every alias with all its variables, and call every function.
import { assignedName, findNode } from '../../../packages/compiler/src/elaborate/ast-walk.ts';
import { parse, parseMacros } from '../../../packages/compiler/src/syntax/index.ts';
import { listed } from '../../../packages/compiler/test/compiling.ts';
import { context } from '../../../packages/compiler/test/parsing.ts';
import { readLibrary } from '../../../scripts/library-reference.ts';

/** The folders of the library that hold these aliases. */
export const FOLDERS = ['files', 'kernel', 'network', 'nfs'];

/** Each alias of a folder, with the variables that its own body sets. */
export function aliasesIn(folder) {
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
      const variables = new Set();
      findNode(prologue, (node) => void variables.add(assignedName(node)));
      const isPublic = (name) => name === '__page' || name?.startsWith('_') === false;
      return { name: components.map(({ name }) => name).join('.'), variables: [...variables].filter(isPublic) };
    })
    .filter(({ name }) => !name.startsWith('_'));
}

/** A handler must be loaded, and need not run: `never_set` keeps it from flooding the guest. */
export const NEVER_SET = 'global never_set probe end { never_set = 1 }';

export const probeOn = ({ name, variables }) =>
  `probe ${name} { if (never_set) println(${['pn()', ...variables].join(', ')}) }`;

/** One call of each function. Its arguments are globals, so that nothing folds away. */
export function functionCalls(target) {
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

export const scriptCalling = (calls) =>
  [
    NEVER_SET,
    'global some_text probe end { some_text = "a" }',
    ...calls.map(({ code }) => `probe kprobe.function("vfs_fallocate") { if (never_set) ${code} }`),
  ].join('\n');
