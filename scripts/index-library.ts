// Indexes the built-in library, packages/compiler/tapset, into a source file that the compiler imports.
import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CompileError } from '../packages/compiler/src/diagnostics/collector.ts';
import { indexLibrary, type LibraryIndex } from '../packages/compiler/src/library/index-format.ts';

const compiler = join(import.meta.dirname, '..', 'packages', 'compiler');

function readIndex(): LibraryIndex {
  const sources = readdirSync(join(compiler, 'tapset'), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.stpm?$/.test(name))
    .sort()
    .map((name) => ({ name: `tapset/${name}`, text: readFileSync(join(compiler, 'tapset', name), 'latin1') }));
  try {
    return indexLibrary(sources);
  } catch (error) {
    if (!(error instanceof CompileError) || !error.at) throw error;
    console.error(`${error.at.file}:${error.at.line}:${error.at.column}: ${error.message}`);
    process.exit(1);
  }
}

/** It is the default export because it is also vitest's global setup. */
export default function writeLibraryIndex(): void {
  const path = join(compiler, 'src', 'library', 'index.generated.ts');
  const temporary = `${path}.${process.pid}`;
  writeFileSync(temporary, `export const LIBRARY_INDEX: string = ${JSON.stringify(JSON.stringify(readIndex()))};\n`);
  renameSync(temporary, path);
}
