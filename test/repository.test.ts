// Rules that hold across the repository.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { REPOSITORY } from './support/index.ts';

/** A package may import only those before it. */
const ORDER = ['base', 'module', 'debuginfo', 'compiler', 'build', 'server', 'runtime', 'client', 'profile'];
const RUNTIME_MAY_IMPORT = ['@tapline/base', '@tapline/module', '@tapline/debuginfo', 'koffi', 'tar'];
/** What other packages may take from the server. */
const FROM_SERVER = { client: ['@tapline/server/protocol', '@tapline/server/discovery'] };
/** A layer of the runtime may import only those before it. The files at the top are its entry points. */
const LAYERS = ['kernel', 'protocol', 'engine', 'holder', 'front'];
const INPUT_AND_OUTPUT = /^(node:)?(fs|net|tls|https?|dgram|child_process)\b/;

const readJson = (...path: string[]) => JSON.parse(readFileSync(join(REPOSITORY, ...path), 'utf8'));
const packages = readdirSync(join(REPOSITORY, 'packages'));

function layerOf(file: string): number {
  const [folder, ...rest] = relative(join(REPOSITORY, 'packages/runtime/src'), file).split('/');
  if (rest.length === 0) return LAYERS.length;
  expect(LAYERS).toContain(folder);
  return LAYERS.indexOf(folder);
}

/** Why a file of a package may not import this, or nothing if it may. */
function objection(name: string, file: string, specifier: string): string | undefined {
  if (specifier.startsWith('.')) {
    const inside = resolve(dirname(file), specifier).startsWith(join(REPOSITORY, 'packages', name, '/'));
    if (!inside) return 'reaches into another package';
    return name === 'runtime' && layerOf(resolve(dirname(file), specifier)) > layerOf(file)
      ? 'points up a layer'
      : undefined;
  }
  if (isBuiltin(specifier)) return name === 'compiler' && INPUT_AND_OUTPUT.test(specifier) ? 'does I/O' : undefined;
  const imported = /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];
  if (name === 'runtime' && !RUNTIME_MAY_IMPORT.includes(imported)) return 'is not for the runtime';
  if (imported.startsWith('@tapline/')) {
    const isOffered = imported !== '@tapline/server' || FROM_SERVER[name]?.includes(specifier);
    if (!isOffered && ORDER.indexOf(name) > ORDER.indexOf('server')) return "is the server's own";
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
  ['client', '@tapline/server/daemon', "is the server's own"],
  ['profile', '@tapline/server/protocol', "is the server's own"],
  ['client', 'left-out', 'is not a dependency'],
])('the rule stops %s from importing %s', (name, specifier, reason) => {
  expect(objection(name, join(REPOSITORY, 'packages', name, 'src', 'main.ts'), specifier)).toBe(reason);
});

test.each([
  ['kernel/bpf/map.ts', '../../engine/losses.ts', 'points up a layer'],
  ['holder/load.ts', '../main.ts', 'points up a layer'],
  ['holder/load.ts', '../engine/losses.ts', undefined],
])("in the runtime, %s importing %s gives '%s'", (file, specifier, reason) => {
  expect(objection('runtime', join(REPOSITORY, 'packages/runtime/src', file), specifier)).toBe(reason);
});

/** For each source file of a package, the files that it imports values from, at once or on demand. */
function valueImports(name: string): Map<string, string[]> {
  const source = join(REPOSITORY, 'packages', name, 'src');
  const files = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
  const importsOf = (file: string): string[] => {
    const text = readFileSync(join(source, file), 'utf8').replace(/^(import|export) type [{*][^;]*;/gm, '');
    const specifiers = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
    return specifiers
      .filter((specifier) => specifier.startsWith('.'))
      .map((specifier) => join(dirname(file), specifier));
  };
  return new Map(files.map((file) => [file, importsOf(file)]));
}

/** The edges that cross from one group to another, and lie on a circle. */
function circlesAcross(graph: Map<string, string[]>, groupOf: (node: string) => string): string[] {
  const leadsBack = (from: string, to: string): boolean => {
    const reached = new Set([to]);
    for (const node of reached) for (const next of graph.get(node) ?? []) reached.add(next);
    return reached.has(from);
  };
  return [...graph].flatMap(([from, targets]) =>
    [...new Set(targets)]
      .filter((to) => groupOf(from) !== groupOf(to) && leadsBack(from, to))
      .map((to) => `${from} > ${to}`),
  );
}

test.each(packages)('no circle of value imports crosses a folder of %s', (name) => {
  expect(circlesAcross(valueImports(name), dirname)).toEqual([]);
});

test("the runtime's folders import one way, even by different files", () => {
  const folders = new Map<string, string[]>();
  for (const [file, imports] of valueImports('runtime')) {
    folders.set(dirname(file), [...(folders.get(dirname(file)) ?? []), ...imports.map(dirname)]);
  }
  expect(folders.size).toBeGreaterThan(LAYERS.length);
  expect(circlesAcross(folders, (folder) => folder)).toEqual([]);
});

test('a circle is found if it crosses a folder', () => {
  const graph = new Map(Object.entries({ 'a/1': ['a/2', 'c/1'], 'a/2': ['a/1', 'b/1'], 'b/1': ['a/1'] }));
  expect(circlesAcross(graph, dirname)).toEqual(['a/2 > b/1', 'b/1 > a/1']);
});

test('the lock file holds no download addresses, and a digest for every download', () => {
  const entries = Object.entries<Record<string, string>>(readJson('package-lock.json').packages);
  const downloads = entries.filter(([path, entry]) => path.includes('node_modules/') && !entry.link);
  expect(downloads.length).toBeGreaterThan(0);
  expect(downloads.filter(([, entry]) => 'resolved' in entry || !entry.integrity).map(([path]) => path)).toEqual([]);
});
