// Bundles a target with its worker, and puts a counter on each branch of its sources.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build, transformSync } from 'esbuild';
import { TARGETS } from './catalogue.js';
import { CACHE, withCounters } from './engine.js';

const COUNTER = /Fuzzer\.coverageTracker\.incrementCounter\(0\)/g;
const LITERAL = /'([^'\\\n]{2,24})'/g;

/** Babel is slow, so the result is kept. */
function instrumented(source) {
  const kept = join(CACHE, 'instrumented', createHash('sha256').update(source).digest('hex'));
  if (!existsSync(kept)) {
    mkdirSync(join(kept, '..'), { recursive: true });
    writeFileSync(kept, withCounters(transformSync(source, { loader: 'ts', target: 'node20' }).code));
  }
  return readFileSync(kept, 'utf8');
}

/** Writes worker.mjs into the folder, and the sources' short strings for a dictionary. Gives the file that each counter is in. */
export async function bundleTarget(name, folder) {
  const { sources } = TARGETS[name];
  const owners = [];
  const words = new Set();
  const instrument = ({ path }) => {
    const file = relative('.', path);
    if (!sources.some((source) => file.startsWith(source)) || file.includes('.generated.')) return undefined;
    const source = readFileSync(path, 'utf8');
    for (const [, word] of source.matchAll(LITERAL)) words.add(word);
    const code = instrumented(source);
    return { contents: code.replace(COUNTER, () => `countBranch(${owners.push(file) - 1})`) };
  };
  await build({
    stdin: {
      contents: `import { fuzz } from './worker.js'; await fuzz(() => import('./targets/${name}.js'));`,
      resolveDir: import.meta.dirname,
    },
    outfile: join(folder, 'worker.mjs'),
    bundle: true,
    platform: 'node',
    format: 'esm',
    external: ['koffi', 'tar'],
    logLevel: 'error',
    plugins: [{ name: 'instrument', setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, instrument) }],
  });
  writeFileSync(join(folder, 'words.json'), JSON.stringify([...words]));
  return owners;
}
