// Bundles each command with the workspace packages that it imports. Packages from npm stay outside the bundles.
import { copyFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build, type BuildOptions } from 'esbuild';
import { dependencyNames } from '../deploy/build/checkout.ts';
import { buildApi } from './build-api.ts';
import writeLibraryIndex from './index-library.ts';
import { buildManuals } from './manuals/index.ts';
import { buildQuickStart } from './quick-start.ts';

const packages = join(import.meta.dirname, '..', 'packages');

const ENTRY_POINTS = {
  runtime: ['src/main.ts', 'src/front/background/run-background.ts'],
  server: ['src/main.ts', 'src/daemon/daemon.ts', 'src/builds/worker.ts'],
  client: ['src/main.ts', '../runtime/src/front/background/run-background.ts'],
  profile: ['src/main.ts', '../runtime/src/front/background/run-background.ts'],
};

async function bundle(name: string, entryPoints: string[]): Promise<void> {
  const folder = join(packages, name);
  rmSync(join(folder, 'dist'), { recursive: true, force: true });
  const options = {
    absWorkingDir: folder,
    entryPoints,
    entryNames: '[name]',
    outdir: 'dist',
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: dependencyNames(folder),
    logLevel: 'warning',
  } satisfies BuildOptions;
  await (name === 'server' ? build({ ...options, format: 'esm', splitting: true }) : buildQuickStart(options));
}

/** What each flame graph's page holds besides its data. */
async function buildFlamePage(): Promise<void> {
  await build({
    absWorkingDir: join(packages, 'profile'),
    entryPoints: ['page/flame.ts', 'page/flame.css', 'page/flame.html'],
    outdir: 'dist/page',
    loader: { '.html': 'copy' },
    bundle: true,
    target: 'es2022',
    logLevel: 'warning',
  });
}

writeLibraryIndex();
await Promise.all([
  buildApi(),
  ...Object.entries(ENTRY_POINTS).map(([name, entryPoints]) => bundle(name, entryPoints)),
]);
await Promise.all([buildFlamePage(), buildManuals(Object.keys(ENTRY_POINTS))]);
// The runtime is packed alone too, and npm takes no file from above its folder.
copyFileSync(join(packages, '..', 'LICENSE'), join(packages, 'runtime/dist/LICENSE'));
