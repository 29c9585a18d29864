// Finds SystemTap's example scripts in Debian's systemtap-doc, with the arguments that each one's own notes give.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

export const EXAMPLES = process.env.SYSTEMTAP_EXAMPLES ?? '/usr/share/systemtap/examples';

/** The names of those that SystemTap resolves, as `resolve.js` recorded them. */
export const RESOLVED = join(import.meta.dirname, 'resolved.json');

const wordsOf = (command) =>
  [...command.matchAll(/'([^']*)'|"((?:\\.|[^"\\])*)"|\S+/g)].map(
    ([word, single, double]) => single ?? double?.replace(/\\(.)/g, '$1') ?? word.replace('$$', '1'),
  );

function readExample(name) {
  const script = basename(name);
  const notes = join(EXAMPLES, name.replace(/\.stp$/, '.meta'));
  const check = existsSync(notes) && /^test_check: stap (.*)$/m.exec(readFileSync(notes, 'latin1'))?.[1];
  const words = check && check.includes(script) ? wordsOf(check) : [script];
  const firstLine = readFileSync(join(EXAMPLES, name), 'latin1').split('\n')[0];
  const needsGuru = [...words, ...(firstLine.startsWith('#!') ? firstLine.split(' ') : [])].some((word) =>
    /^-[gw]*g[gw]*(p\d)?$/.test(word),
  );
  return { name, folder: dirname(name), words: words.filter((word) => !/^-w?p\d$/.test(word)), needsGuru };
}

/** `words` are the arguments of a command that is run in `folder`, the script among them. */
export function listExamples() {
  if (!existsSync(EXAMPLES)) {
    throw new Error(`${EXAMPLES} is missing. Install systemtap-doc 5.1, or name its examples in SYSTEMTAP_EXAMPLES`);
  }
  return readdirSync(EXAMPLES, { recursive: true })
    .filter((name) => name.endsWith('.stp') && !name.includes('tapset/'))
    .sort()
    .map(readExample);
}
