// Bundles each command with the workspace packages that it imports. Packages from npm stay outside the bundles.
import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { buildApi } from './build-api.js';
import writeLibraryIndex from './index-library.js';
import { buildManuals } from './manuals/index.js';
import { buildQuickStart } from './quick-start.js';

const packages = join(import.meta.dirname, '..', 'packages');

const ENTRY_POINTS = {
  runtime: ['src/main.ts', 'src/background/run-background.ts'],
  server: ['src/main.ts', 'src/daemon/daemon.ts', 'src/builds/worker.ts'],
  client: ['src/main.ts', '../runtime/src/background/run-background.ts'],
  profile: ['src/main.ts', '../runtime/src/background/run-background.ts'],
};

async function bundle(name, entryPoints) {
  const folder = join(packages, name);
  const { dependencies = {} } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  rmSync(join(folder, 'dist'), { recursive: true, force: true });
  const options = {
    absWorkingDir: folder,
    entryPoints,
    entryNames: '[name]',
    outdir: 'dist',
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: Object.keys(dependencies),
    logLevel: 'warning',
  };
  await (name === 'server' ? build({ ...options, format: 'esm', splitting: true }) : buildQuickStart(options));
}

/** What each flame graph's page holds besides its data. */
function buildFlamePage() {
  return build({
    absWorkingDir: join(packages, 'profile'),
    entryPoints: ['page/flame.ts', 'page/flame.css', 'page/flame.html'],
    outdir: 'dist/page',
    loader: { '.html': 'copy' },
    bundle: true,
    target: 'es2022',
    logLevel: 'warning',
  });
}

await writeLibraryIndex();
await Promise.all([
  buildApi(),
  ...Object.entries(ENTRY_POINTS).map(([name, entryPoints]) => bundle(name, entryPoints)),
]);
await Promise.all([buildFlamePage(), buildManuals(Object.keys(ENTRY_POINTS))]);
// The runtime is packed alone too, and npm takes no file from above its folder.
copyFileSync(join(packages, '..', 'LICENSE'), join(packages, 'runtime/dist/LICENSE'));
