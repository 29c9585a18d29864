// Indexes the built-in library, packages/compiler/tapset, into a source file that the compiler imports.
import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const compiler = join(import.meta.dirname, '..', 'packages', 'compiler');

/** Node.js 20 cannot import TypeScript by itself. */
async function importIndexer() {
  const { outputFiles } = await build({
    entryPoints: [join(compiler, 'src', 'library', 'index-format.ts')],
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
  });
  const url = `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`;
  return (await import(url)).indexLibrary;
}

export default async function writeLibraryIndex() {
  const sources = readdirSync(join(compiler, 'tapset'), { recursive: true })
    .filter((name) => /\.stpm?$/.test(name))
    .sort()
    .map((name) => ({ name: `tapset/${name}`, text: readFileSync(join(compiler, 'tapset', name), 'latin1') }));
  const indexLibrary = await importIndexer();
  let index;
  try {
    index = indexLibrary(sources);
  } catch (error) {
    if (!error.at) throw error;
    // The stack would quote the whole of the indexer.
    console.error(`${error.at.file}:${error.at.line}:${error.at.column}: ${error.message}`);
    process.exit(1);
  }
  const path = join(compiler, 'src', 'library', 'index.generated.ts');
  const temporary = `${path}.${process.pid}`;
  writeFileSync(temporary, `export const LIBRARY_INDEX: string = ${JSON.stringify(JSON.stringify(index))};\n`);
  renameSync(temporary, path);
}
