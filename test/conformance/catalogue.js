// Finds the scripts of the suite, and what was recorded for each. README.md describes the files.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const SUITE = import.meta.dirname;
export const RECORDINGS = join(SUITE, 'recordings.json');

/** What `probe start` stands for when SystemTap is recorded, and when the runtime's engine is tested. */
export const START_AT_BEGIN = 'probe start = begin {}';

/** Lines that say what Tapline must do. They come last in a script, and editing one needs no new recording. */
const EXPECTATION = /^# expect .*\n/gm;

function filesUnder(folder) {
  return readdirSync(join(SUITE, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name).slice(SUITE.length + 1))
    .sort();
}

const read = (path) => readFileSync(join(SUITE, path), 'latin1');

function readScript(path) {
  const text = read(path);
  const setting = (key) => new RegExp(`^# ${key}: (.*)$`, 'm').exec(text)?.[1];
  const words = (key) => [...(setting(key) ?? '').matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word);
  const options = words('options');
  const libraries = options.flatMap((option, index) => (options[index - 1] === '-I' ? filesUnder(option) : []));
  const inputs = [text.replace(EXPECTATION, ''), ...libraries.map(read)];
  return {
    name: path.replace(/\.stp$/, ''),
    path,
    options,
    arguments: words('arguments'),
    globals: words('globals'),
    expected: (key) => setting(`expect ${key}`),
    digest: createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 16),
  };
}

/** @param {'cases' | 'refused'} folder */
export function scriptsIn(folder) {
  return filesUnder(folder)
    .filter((path) => path.endsWith('.stp'))
    .map(readScript);
}

/** By script name: its digest when recorded, and SystemTap's exit status and messages. */
export function readRecordings() {
  return existsSync(RECORDINGS) ? JSON.parse(readFileSync(RECORDINGS, 'utf8')) : {};
}

/** @param {'out' | 'tapline'} extension */
export const readOutput = (script, extension) => read(`${script.name}.${extension}`);
