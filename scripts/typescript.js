// @ts-check
// Lets Node.js 20 run TypeScript, by having esbuild strip the types: node --import ./scripts/typescript.js FILE.ts
import { readFile } from 'node:fs/promises';
import { register } from 'node:module';
import { fileURLToPath } from 'node:url';

// Node.js loads hooks in a thread of their own. The query tells that copy of this file from the first.
if (!import.meta.url.endsWith('?hooks')) register(`${import.meta.url}?hooks`);

/** @type {import('node:module').LoadHook} */
export async function load(url, context, nextLoad) {
  // Early releases of Node.js 20 print a warning when they import JSON themselves.
  const loader = url.endsWith('.ts') ? 'ts' : url.endsWith('.json') ? 'json' : undefined;
  if (!loader) return nextLoad(url, context);
  const { transform } = await import('esbuild');
  const sourcefile = fileURLToPath(url);
  const { code } = await transform(await readFile(sourcefile), { loader, format: 'esm', target: 'node20', sourcefile });
  return { format: 'module', source: code, shortCircuit: true };
}
