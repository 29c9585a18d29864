// Which variables a function's code can see at an address.
import { AT, TAG } from './constants.ts';
import type { Entry } from './entry.ts';
import { declarationOf, type SourcePlace } from './functions.ts';
import { covers, keptRangesOf, type Range } from './lists.ts';
import type { Unit } from './unit.ts';

export interface ScopedVariable {
  entry: Entry;
  name: string;
  role: 'parameter' | 'local' | 'global';
}

interface Span {
  firstLine: number;
  lastLines: Map<string, number>;
}

interface Block {
  entry: Entry;
  ranges: Range[];
  span?: Span;
}

const MOST_BLOCKS = 200;

/** By the offset of the scope that holds them. Every statement of a function asks about all of its blocks. */
const knownBlocks = new WeakMap<Unit, Map<number, Block[]>>();

function blocksIn(scope: Entry): Block[] {
  const inUnit = knownBlocks.get(scope.unit) ?? new Map<number, Block[]>();
  let blocks = inUnit.get(scope.offset);
  if (!blocks) {
    const entries = [...scope.children()].filter(({ tag }) => tag === TAG.block);
    scope.unit.file.budget.keep(1 + 2 * entries.length);
    blocks = entries.map((entry) => ({ entry, ranges: keptRangesOf(entry) }));
    knownBlocks.set(scope.unit, inUnit.set(scope.offset, blocks));
  }
  return blocks;
}

/** An instance lists only what is left of its variables, and in any order, so its origin gives the full list. */
function declaredIn(scope: Entry): Entry[] {
  const variablesOf = (entry: Entry): Entry[] =>
    [...entry.children()].filter(
      (child) => (child.tag === TAG.parameter || child.tag === TAG.variable) && !child.flag(AT.declaration),
    );
  const own = variablesOf(scope);
  const origin = scope.reference(AT.abstractOrigin);
  if (!origin) return own;
  const steps = own.map((entry) => entry.lineage());
  const instanceOf = (abstract: Entry): Entry => {
    scope.unit.file.budget.spend(own.length);
    return steps.find((lineage) => lineage.some((step) => step.is(abstract)))?.[0] ?? abstract;
  };
  return [...new Set([...variablesOf(origin).map(instanceOf), ...own])];
}

/** From its first declaration to its last instruction in each file. */
function spanOf({ entry: block, ranges }: Block): Span {
  const table = block.unit.lines();
  const rows = table.rows();
  const lastLines = new Map<string, number>();
  for (const index of table.indexesIn(ranges)) {
    const row = rows[index];
    if (row && rows[index + 1]?.address !== row.address)
      lastLines.set(row.file, Math.max(row.line, lastLines.get(row.file) ?? 0));
  }
  block.unit.file.budget.keep(4 + lastLines.size);
  const firstLine = declaredIn(block).reduce(
    (least, variable) => Math.min(least, declarationOf(variable)?.line ?? Infinity),
    Infinity,
  );
  return { firstLine, lastLines };
}

/**
 * A block's ranges follow its instructions, which an optimiser moves, so one of its statements can start at an
 * instruction that is not the block's. The lines of its own instructions then tell.
 */
function spansLine(block: Block, { file, line }: SourcePlace): boolean {
  const span = (block.span ??= spanOf(block));
  return span.firstLine <= line && line <= (span.lastLines.get(file) ?? -1);
}

/** The blocks around the address, the innermost first. One with no ranges is as wide as its parent. */
function scopesAround(scope: Entry, address: number, statement: SourcePlace | undefined, depth: number): Entry[] {
  const around = (depth < MOST_BLOCKS ? blocksIn(scope) : []).filter((block) => {
    const { ranges } = block;
    scope.unit.file.budget.spend(1 + ranges.length);
    return (
      ranges.length === 0 ||
      ranges.some((range) => covers(range, address)) ||
      (statement && spansLine(block, statement))
    );
  });
  return [...around.flatMap(({ entry }) => scopesAround(entry, address, statement, depth + 1)), scope];
}

/** Parameters come first, and have no name if the source gave them none. An inner local hides an outer one. */
export function variablesInScope(owner: Entry, address: number, statement?: SourcePlace): ScopedVariable[] {
  const visible: ScopedVariable[] = [];
  const names = new Set<string>();
  for (const scope of scopesAround(owner, address, statement, 0)) {
    for (const entry of declaredIn(scope)) {
      const [name, role] = [entry.name ?? '', entry.tag === TAG.parameter ? 'parameter' : 'local'] as const;
      if (name === '' ? role === 'local' : names.has(name)) continue;
      owner.unit.file.budget.keep(1);
      names.add(name);
      visible.push({ entry, name, role });
    }
  }
  return ['parameter', 'local'].flatMap((wanted) => visible.filter(({ role }) => role === wanted));
}
