// Bundles each command with the workspace packages that it imports. Packages from npm stay outside the bundles.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import writeLibraryIndex from './index-library.js';

const packages = join(import.meta.dirname, '..', 'packages');

const ENTRY_POINTS = {
  runtime: ['src/main.ts', 'src/background/run-background.ts'],
  server: ['src/main.ts', 'src/daemon/daemon.ts', 'src/builds/worker.ts'],
  client: ['src/main.ts', '../runtime/src/background/run-background.ts'],
};

async function bundle(name, entryPoints) {
  const folder = join(packages, name);
  const { dependencies = {} } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  rmSync(join(folder, 'dist'), { recursive: true, force: true });
  await build({
    absWorkingDir: folder,
    entryPoints,
    entryNames: '[name]',
    outdir: 'dist',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: Object.keys(dependencies),
    logLevel: 'warning',
  });
}

await writeLibraryIndex();
await Promise.all(Object.entries(ENTRY_POINTS).map(([name, entryPoints]) => bundle(name, entryPoints)));
