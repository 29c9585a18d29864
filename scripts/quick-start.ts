// Builds a command that starts quickly. Node.js's loader of ES modules, and compiling the code afresh, would take
// about half of a short run's time. So esbuild's chunks become plain scripts in one file, which launcher.cjs runs.
// What the source loads with import() costs nothing until then.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { build, type BuildOptions, type Metafile, type Plugin } from 'esbuild';
import { writeIndexed } from './indexed-file.cjs';

const HELPERS = ['launcher.cjs', 'indexed-file.cjs', 'write-code-cache.cjs'];

/** Every run reads a module's archive, and finding these few files would take longer than all of that. */
const inlineTar: Plugin = {
  name: 'inline-tar',
  setup: (builder) =>
    builder.onResolve({ filter: /^tar\/(header|pax)$/ }, ({ path }) => ({
      path: new URL(import.meta.resolve(path)).pathname,
      sideEffects: false,
    })),
};

/** An importer gets a chunk's values once, so it would miss a later assignment. */
function refuseLiveBindings({ inputs }: Metafile, folder: string): void {
  for (const input of Object.keys(inputs).filter((name) => name.endsWith('.ts'))) {
    if (/^export (let|var) /m.test(readFileSync(join(folder, input), 'latin1'))) {
      throw new Error(`${input} exports a variable: export a function that gives its value`);
    }
  }
}

/** It relies on the few forms in which esbuild writes imports and exports. Any other fails when the cache is made. */
function asFunction(code: string): string {
  const body = code
    .replace(
      /^import (?:([\w$]+),? )?(?:\* as ([\w$]+) |(\{[^}]*\}) )?(?:from )?("[^"]+");$/gm,
      (_, ...parts: (string | undefined)[]) => {
        const [whole, namespace, names, specifier] = parts;
        const targets = [whole, namespace, names?.replaceAll(' as ', ': ')].filter(Boolean);
        return targets.map((target) => `const ${target} = $load(${specifier});`).join(' ') || `$load(${specifier});`;
      },
    )
    .replace(
      /^export (\{[^}]*\});$/m,
      (_, names: string) => `return ${names.replace(/([\w$]+) as ([\w$]+)/g, '$2: $1')};`,
    )
    .replace(/(?<![\w$.])import\((?="[\w@:/.-]+"\))/g, '$$loadLater(')
    .replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `(function ($load, $loadLater, $bundleUrl) {"use strict";${body}});\n`;
}

type Options = BuildOptions & { absWorkingDir: string; outdir: string; entryPoints: string[] };

export async function buildQuickStart(options: Options): Promise<void> {
  const { outputFiles, metafile } = await build({
    ...options,
    format: 'esm',
    splitting: true,
    define: { 'import.meta.url': '$bundleUrl' },
    plugins: [inlineTar],
    metafile: true,
    write: false,
  });
  refuseLiveBindings(metafile, options.absWorkingDir);
  const digest = createHash('sha256');
  let nextLine = 1;
  const chunks = outputFiles.map(({ path, text }) => {
    const [source, line] = [asFunction(text), nextLine];
    nextLine += source.split('\n').length - 1;
    digest.update(source);
    return { name: `./${basename(path)}`, bytes: Buffer.from(source), line };
  });

  const folder = join(options.absWorkingDir, options.outdir);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "type": "commonjs" }\n');
  writeIndexed(join(folder, 'bundle.js'), chunks, { digest: digest.digest('hex').slice(0, 16) });
  for (const name of HELPERS) copyFileSync(join(import.meta.dirname, name), join(folder, name));
  const launcher = readFileSync(join(folder, 'launcher.cjs'), 'utf8');
  for (const name of options.entryPoints.map((path) => `${basename(path, '.ts')}.js`)) {
    writeFileSync(join(folder, name), `${launcher}start('./${name}');\n`);
  }
  await promisify(execFile)(process.execPath, [join(folder, 'write-code-cache.cjs')]);
}
