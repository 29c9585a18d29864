// From a function's name, a line or an address to the instructions to stop at.
import type { FunctionInstance, LineRow, SourcePlace } from '@tapline/debuginfo/dwarf';
import { didYouMean } from '../../diagnostics/index.ts';
import { quote } from '../../syntax/index.ts';
import { Unavailable } from '../provider.ts';
import {
  type LineRange,
  linesFor,
  matchesFile,
  matchesName,
  sourceName,
  type SourcePattern,
} from '../source-pattern.ts';
import { nextDeclarationLine } from './declarations.ts';
import type { ProbedFile } from './probed-file.ts';

export interface CodeLocation {
  name: string;
  address: number;
  isExternal: boolean;
  instance?: FunctionInstance;
  place?: SourcePlace;
  /** For a statement, its row in the line table. */
  row?: LineRow;
}

/** Code that DWARF describes: a program, or some of the kernel. */
export type DescribedCode = Pick<ProbedFile, 'functions' | 'requireDwarf'>;

/** Pieces that a compiler cut out of a function: a call that reaches one has been seen at the function itself. */
const FRAGMENT = /\.(cold|part)(\.|$)/;

/** Go calls these at any of their instructions, by how many words it has to clear or copy. */
const HAS_NO_ENTRY = /^runtime\.duff(zero|copy)$/;

const includes = (ranges: LineRange[], line: number): boolean =>
  ranges.some(({ first, last }) => first <= line && line <= last);

export const locationOf = (
  instance: FunctionInstance,
  address = instance.address,
  place = instance.declaration(),
): CodeLocation => ({
  name: instance.name,
  address,
  isExternal: instance.isExternal,
  instance,
  place,
});

function isNamed(instance: FunctionInstance, pattern: string): boolean {
  if (matchesName(pattern, instance.name)) return true;
  const last = pattern.lastIndexOf('::');
  if (last >= 0)
    return matchesName(pattern.slice(last + 2), instance.name) && matchesName(pattern, instance.entry.qualifiedName);
  return pattern.startsWith('_Z') && matchesName(pattern, instance.linkageName ?? '');
}

/** The rows of the function's own lines, without those of what is inlined in it. */
function ownRows(instance: FunctionInstance, probedFile: DescribedCode): LineRow[] {
  const declared = instance.declaration();
  if (!declared) return [];
  // Rows and ranges do not part at the same addresses, so a line belongs to the nearest function declared above it.
  const next = nextDeclarationLine(instance, probedFile);
  return instance
    .rows()
    .filter(
      ({ file, line, isStatement }) => isStatement && file === declared.file && line >= declared.line && line < next,
    );
}

export function matchingInstances(probedFile: DescribedCode, { name, file }: SourcePattern): FunctionInstance[] {
  if (file !== undefined) probedFile.requireDwarf('a pattern with @FILE');
  return probedFile
    .functions()
    .filter(
      (instance) =>
        isNamed(instance, name) && (file === undefined || matchesFile(file, instance.declaration()?.file ?? '')),
    );
}

function spansLines(instance: FunctionInstance, probedFile: DescribedCode, pattern: SourcePattern): boolean {
  const start = instance.declaration()?.line ?? 0;
  const end = ownRows(instance, probedFile).reduce((most, { line }) => Math.max(most, line), start);
  return linesFor(pattern, start).some(({ first, last }) => first <= end && last >= start);
}

export function noSuchFunction(probedFile: ProbedFile, { name, file }: SourcePattern, written: string): Unavailable {
  const symbols = probedFile.symbols();
  if (symbols.some((symbol) => symbol.kind === 'indirect' && symbol.name === name)) {
    return new Unavailable(
      `'${name}' has several versions in '${probedFile.path}', and one is picked when it is loaded`,
      `with its debug package installed, probe them all: function("__${name}_*")`,
    );
  }
  const declared = new Set(
    probedFile
      .functions()
      .flatMap((instance) => (instance.name === name ? (instance.declaration() ?? []) : []))
      .map(({ file, line }) => `${file}:${line}`),
  );
  const names = [...symbols.filter(({ kind }) => kind === 'function'), ...probedFile.functions()].map(
    (other) => other.name,
  );
  const hints =
    file !== undefined && declared.size > 0
      ? [`it is at ${[...declared].join(', ')}`]
      : [didYouMean(name, names), whyUnseen(probedFile)];
  return new Unavailable(
    `'${probedFile.path}' has no function '${written}'`,
    hints.filter(Boolean).join(' ') || undefined,
  );
}

/** How a function that is in the source can be missing from what is known of the file. */
function whyUnseen(probedFile: ProbedFile): string | undefined {
  if (probedFile.dwarf) return undefined;
  const cause = probedFile.elf.section('.symtab')
    ? 'it may have been inlined, which only debug information shows'
    : 'the file is stripped, and names only the functions that it exports';
  return `${cause}: build it with -g or install its debug package`;
}

/** Where the matching functions are entered. Symbols add the other names of a function, and those with no DWARF. */
export function functionLocations(probedFile: ProbedFile, pattern: SourcePattern): CodeLocation[] {
  const symbols = probedFile
    .symbols()
    .filter(({ kind, address }) => kind === 'function' && probedFile.codeOffset(Number(address)) !== undefined);
  const fragments = new Set(symbols.filter(({ name }) => FRAGMENT.test(name)).map(({ address }) => Number(address)));
  const locations = new Map<string, CodeLocation>();
  for (const instance of matchingInstances(probedFile, pattern)) {
    if (instance.caller ? instance.isRejoinedPart : fragments.has(instance.address)) continue;
    if (pattern.lines && !spansLines(instance, probedFile, pattern)) continue;
    locations.set(`${instance.address} ${instance.caller ? instance.name : ''}`, locationOf(instance));
  }
  if (pattern.file !== undefined) return [...locations.values()];

  const outOfLine = new Map(
    probedFile.functions().flatMap((instance) => (instance.caller ? [] : [[instance.address, instance]])),
  );
  for (const { name: symbol, global, address: linked } of symbols) {
    const address = Number(linked);
    const name = matchesName(pattern.name, symbol) ? symbol : (sourceName(symbol) ?? symbol);
    if (
      !matchesName(pattern.name, name) ||
      locations.has(`${address} `) ||
      (FRAGMENT.test(name) && name !== pattern.name)
    )
      continue;
    const instance = outOfLine.get(address);
    locations.set(`${address} `, { name, address, isExternal: global, instance, place: instance?.declaration() });
  }
  return [...locations.values()].filter(({ name }) => !HAS_NO_ENTRY.test(name));
}

function nearestLine(lines: number[], { first, last }: LineRange): LineRange {
  if (lines.some((line) => first <= line && line <= last)) return { first, last };
  const distance = (line: number): number => Math.min(Math.abs(line - first), Math.abs(line - last));
  const [nearest = first] = lines.toSorted((a, b) => distance(a) - distance(b) || b - a);
  return { first: nearest, last: nearest };
}

/** The first instruction of each of the pattern's lines, in each instance of the function that holds the line. */
export function statementLocations(
  probedFile: DescribedCode,
  pattern: SourcePattern,
  orNearest: boolean,
): CodeLocation[] {
  const instances = matchingInstances(probedFile, pattern);
  return (orNearest ? instances.filter((instance) => spansLines(instance, probedFile, pattern)) : instances).flatMap(
    (instance) => {
      const rows = ownRows(instance, probedFile);
      const asked = linesFor(pattern, instance.declaration()?.line ?? 0);
      const wanted = orNearest
        ? asked.map((range) =>
            nearestLine(
              rows.map(({ line }) => line),
              range,
            ),
          )
        : asked;
      const firstRows = new Map<number, LineRow>();
      for (const row of rows) if (includes(wanted, row.line) && !firstRows.has(row.line)) firstRows.set(row.line, row);
      return [...firstRows.values()].map((row) => ({ ...locationOf(instance, row.address, row), row }));
    },
  );
}

/** The lines near those asked for that a statement probe could use. */
function nearbyLines(probedFile: DescribedCode, pattern: SourcePattern): number[] {
  const asked = pattern.isRelative ? 0 : (pattern.lines?.[0]?.first ?? 0);
  const lines = new Set(
    matchingInstances(probedFile, pattern).flatMap((instance) => ownRows(instance, probedFile).map(({ line }) => line)),
  );
  return [...lines]
    .sort((a, b) => Math.abs(a - asked) - Math.abs(b - asked))
    .slice(0, 4)
    .sort((a, b) => a - b);
}

/** Undefined if it is the function that is missing, and not the line. */
export function noSuchStatement(
  probedFile: DescribedCode,
  pattern: SourcePattern,
  written: string,
): Unavailable | undefined {
  const lines = pattern.lines ? nearbyLines(probedFile, pattern) : [];
  if (lines.length === 0) return undefined;
  return new Unavailable(`no statement starts at '${written}'`, `try line ${lines.join(', ')}, or add .nearest`);
}

export const spell = ({ name, place }: CodeLocation): string =>
  quote(place ? `${name}@${place.file}:${place.line}` : name);

/** A probe in the middle of an instruction would damage the program, so only a known boundary is taken. */
export function locationAtAddress(probedFile: ProbedFile, address: number): CodeLocation {
  const instance = probedFile.functions().findLast((candidate) => candidate.contains(address));
  const row = instance?.rows().findLast((candidate) => candidate.address === address);
  if (instance && row) return locationOf(instance, address, row);
  const symbol = probedFile
    .symbols()
    .find((candidate) => candidate.kind === 'function' && Number(candidate.address) === address);
  if (symbol) return { name: symbol.name, address, isExternal: symbol.global };
  throw new Unavailable(
    `no statement or function of '${probedFile.path}' starts at 0x${address.toString(16)}`,
    'give an address that nm or objdump --dwarf=decodedline prints',
  );
}
