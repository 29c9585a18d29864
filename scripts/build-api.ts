// Builds dist/api, which is what `import ... from 'tapline'` gives.
import { copyFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { CHECKOUT, dependencyNames } from '../deploy/build/checkout.ts';

export async function buildApi(): Promise<void> {
  const [source, outdir] = [join(CHECKOUT, 'packages/client/src/api'), join(CHECKOUT, 'dist/api')];
  rmSync(outdir, { recursive: true, force: true });
  await build({
    absWorkingDir: CHECKOUT,
    entryPoints: [join(source, 'index.ts')],
    outdir,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: dependencyNames(CHECKOUT),
    logLevel: 'warning',
  });
  copyFileSync(join(source, 'tapline.d.ts'), join(outdir, 'index.d.ts'));
}
