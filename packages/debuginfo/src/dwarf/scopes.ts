// Which variables a function's code can see at an address.
import { AT, TAG } from './constants.ts';
import type { Entry } from './entry.ts';
import { declarationOf, type SourcePlace } from './functions.ts';
import { covers, rangesOf } from './lists.ts';

export interface ScopedVariable {
  entry: Entry;
  name: string;
  role: 'parameter' | 'local' | 'global';
}

const MOST_BLOCKS = 200;

/** An instance lists only what is left of its variables, and in any order, so its origin gives the full list. */
function declaredIn(scope: Entry): Entry[] {
  const variablesOf = (entry: Entry): Entry[] =>
    [...entry.children()].filter(
      (child) => (child.tag === TAG.parameter || child.tag === TAG.variable) && !child.has(AT.declaration),
    );
  const own = variablesOf(scope);
  const origin = scope.reference(AT.abstractOrigin);
  if (!origin) return own;
  const instanceOf = (abstract: Entry): Entry =>
    own.find((entry) => entry.lineage().some((step) => step.is(abstract))) ?? abstract;
  return [...new Set([...variablesOf(origin).map(instanceOf), ...own])];
}

/**
 * A block's ranges follow its instructions, which an optimiser moves, so one of its statements can start at an
 * instruction that is not the block's. The lines of its own instructions then tell.
 */
function spansLine(block: Entry, { file, line }: SourcePlace): boolean {
  const ranges = rangesOf(block);
  const rows = block.unit.lines().rows();
  const lines = rows
    .filter((row, index) => row.file === file && rows[index + 1]?.address !== row.address)
    .filter(({ address }) => ranges.some((range) => covers(range, address)))
    .map((row) => row.line);
  const declared = declaredIn(block).map((variable) => declarationOf(variable)?.line ?? Infinity);
  return declared.some((first) => first <= line) && lines.some((last) => last >= line);
}

/** The blocks around the address, the innermost first. One with no ranges is as wide as its parent. */
function scopesAround(scope: Entry, address: number, statement: SourcePlace | undefined, depth: number): Entry[] {
  const blocks = depth < MOST_BLOCKS ? [...scope.children()].filter(({ tag }) => tag === TAG.block) : [];
  const around = blocks.filter((block) => {
    const ranges = rangesOf(block);
    return (
      ranges.length === 0 ||
      ranges.some((range) => covers(range, address)) ||
      (statement && spansLine(block, statement))
    );
  });
  return [...around.flatMap((block) => scopesAround(block, address, statement, depth + 1)), scope];
}

/** Parameters come first, and have no name if the source gave them none. An inner local hides an outer one. */
export function variablesInScope(owner: Entry, address: number, statement?: SourcePlace): ScopedVariable[] {
  const variables = scopesAround(owner, address, statement, 0)
    .flatMap(declaredIn)
    .map((entry): ScopedVariable => ({
      entry,
      name: entry.name ?? '',
      role: entry.tag === TAG.parameter ? 'parameter' : 'local',
    }));
  const visible = variables.filter(({ name, role }, index) =>
    name === '' ? role === 'parameter' : variables.findIndex((other) => other.name === name) === index,
  );
  return ['parameter', 'local'].flatMap((wanted) => visible.filter(({ role }) => role === wanted));
}
