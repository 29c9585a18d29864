// Rules that hold across the repository.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { REPOSITORY } from './support/index.ts';

/** A package may import only those before it. */
const ORDER = ['module', 'debuginfo', 'compiler', 'server', 'runtime', 'client', 'profile'];
const RUNTIME_MAY_IMPORT = ['@tapline/module', '@tapline/debuginfo', 'koffi', 'tar'];
const INPUT_AND_OUTPUT = /^(node:)?(fs|net|tls|https?|dgram|child_process)\b/;

const readJson = (...path: string[]) => JSON.parse(readFileSync(join(REPOSITORY, ...path), 'utf8'));
const packages = readdirSync(join(REPOSITORY, 'packages'));

/** Why a file of a package may not import this, or nothing if it may. */
function objection(name: string, file: string, specifier: string): string | undefined {
  if (specifier.startsWith('.')) {
    const inside = resolve(dirname(file), specifier).startsWith(join(REPOSITORY, 'packages', name, '/'));
    return inside ? undefined : 'reaches into another package';
  }
  if (isBuiltin(specifier)) return name === 'compiler' && INPUT_AND_OUTPUT.test(specifier) ? 'does I/O' : undefined;
  const imported = /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];
  if (name === 'runtime' && !RUNTIME_MAY_IMPORT.includes(imported)) return 'is not for the runtime';
  if (imported.startsWith('@tapline/')) {
    return ORDER.slice(0, ORDER.indexOf(name)).includes(imported.slice('@tapline/'.length))
      ? undefined
      : 'points down the list';
  }
  return imported in (readJson('packages', name, 'package.json').dependencies ?? {})
    ? undefined
    : 'is not a dependency';
}

test.each(packages)('%s imports only what it may', (name) => {
  expect(ORDER).toContain(name);
  const source = join(REPOSITORY, 'packages', name, 'src');
  const files = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
  const imports = files.flatMap((file) =>
    ts.preProcessFile(readFileSync(join(source, file), 'utf8')).importedFiles.map(({ fileName }) => ({
      file,
      fileName,
      objection: objection(name, join(source, file), fileName),
    })),
  );
  expect(imports).not.toEqual([]);
  expect(imports.filter((found) => found.objection)).toEqual([]);
});

test.each([
  ['module', '@tapline/compiler', 'points down the list'],
  ['server', '@tapline/runtime/target', 'points down the list'],
  ['runtime', '@tapline/compiler/decode', 'is not for the runtime'],
  ['runtime', 'fastify', 'is not for the runtime'],
  ['runtime', '../../compiler/src/index.ts', 'reaches into another package'],
  ['compiler', 'node:fs/promises', 'does I/O'],
  ['client', 'left-out', 'is not a dependency'],
])('the rule stops %s from importing %s', (name, specifier, reason) => {
  expect(objection(name, join(REPOSITORY, 'packages', name, 'src', 'main.ts'), specifier)).toBe(reason);
});

test('the lock file holds no download addresses, and a digest for every download', () => {
  const entries = Object.entries<Record<string, string>>(readJson('package-lock.json').packages);
  const downloads = entries.filter(([path, entry]) => path.includes('node_modules/') && !entry.link);
  expect(downloads.length).toBeGreaterThan(0);
  expect(downloads.filter(([, entry]) => 'resolved' in entry || !entry.integrity).map(([path]) => path)).toEqual([]);
});
