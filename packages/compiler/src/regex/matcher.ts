// A machine as tables and an IR function, which both engines run like any other:
//
//   while (row < firstFinalRow) {
//     entry = transitions[row + classes[byte_at(text, position)]]
//     switch (entry >> 32) { move the registers }
//     row = entry & 0x7fffffff; position++
//   }
//   switch (row) { store the groups }
//   return row > firstFinalRow
import type { Expression, ScriptFunction, Statement, SwitchCase, Variable } from '@tapline/module/ir';
import { arithmetic, assign, compareLongs, local, long } from '../tree/nodes.ts';
import { HERE, UNSET, type DfaState, type Tags } from './dfa.ts';
import type { RegexHost } from './host.ts';
import { highHalf, lowHalf, pack, type LastMatch } from './last-match.ts';
import type { Nfa } from './nfa.ts';

const [TEXT, POSITION, ROW, ENTRY] = [local(0), local(1), local(2), local(3)];
const register = (index: number): ReturnType<typeof local> => local(4 + index);

/** Running states are numbered by where their row starts. The one failed state follows them, and then the matches. */
function numberStates(states: DfaState[], width: number): { numbers: number[]; failed: number } {
  const failed = width * states.filter(({ kind }) => kind === 'running').length;
  let [rows, matches] = [0, 0];
  const numbers = states.map(({ kind }) =>
    kind === 'running' ? width * rows++ : kind === 'failed' ? failed : failed + ++matches,
  );
  return { numbers, failed };
}

/** The distinct ways in which transitions move registers. Number 0 moves none. */
class Moves {
  readonly cases: SwitchCase[] = [];
  registerCount = 0;
  private readonly numbers = new Map([['', 0]]);

  numberOf(sources: number[]): number {
    this.registerCount = Math.max(this.registerCount, sources.length);
    const moves = [...sources.entries()].filter(([to, from]) => to !== from);
    const key = moves.join(' ');
    const known = this.numbers.get(key);
    if (known !== undefined) return known;
    // Registers only move down, so none is overwritten before it is read.
    const body = moves.map(([to, from]) => assign(register(to), from === HERE ? POSITION : register(from)));
    const number = this.cases.push({ values: [this.numbers.size], body });
    this.numbers.set(key, number);
    return number;
  }
}

function storeGroups(tags: Tags, last: LastMatch): Statement[] {
  const spans = Array.from({ length: tags.length / 2 }, (_, group) => {
    const [start = UNSET, end = UNSET] = tags.slice(2 * group);
    const span = start === UNSET ? long(0) : pack(register(start), arithmetic(register(end), '-', register(start)));
    return assign(last.span(group), span);
  });
  return [assign(last.groupCount, long(spans.length)), ...spans];
}

function remember(states: DfaState[], numbers: number[], last: LastMatch): Statement[] {
  const cases = states.flatMap((state, index) =>
    state.kind === 'matched' ? [{ values: [numbers[index] ?? 0], body: storeGroups(state.tags, last) }] : [],
  );
  return [assign(last.text, TEXT), assign(last.groupCount, long(0)), { op: 'switch', value: ROW, cases }];
}

/** With `last`, the function also stores what it found there. */
export function buildMatcher(
  name: string,
  nfa: Nfa,
  states: DfaState[],
  host: RegexHost,
  last?: LastMatch,
): ScriptFunction {
  const { numbers, failed } = numberStates(states, nfa.samples.length);
  const moves = new Moves();
  const entries = states
    .flatMap((state) => (state.kind === 'running' ? state.transitions : []))
    .map(({ target, sources }) => (BigInt(moves.numberOf(sources)) << 32n) | BigInt(numbers[target] ?? failed));
  const lookup = (values: bigint[], index: Expression): Expression => ({
    op: 'lookup',
    table: host.addTable({ type: 'long', values }),
    index,
  });

  const byteClass = lookup(nfa.classOf.map(BigInt), { op: 'intrinsic', name: 'byte_at', args: [TEXT, POSITION] });
  const entry = lookup(entries, arithmetic(ROW, '+', byteClass));
  const step: Statement[] = last
    ? [assign(ENTRY, entry), { op: 'switch', value: highHalf(ENTRY), cases: moves.cases }, assign(ROW, lowHalf(ENTRY))]
    : [assign(ROW, entry)];
  const longs = [
    'position',
    'row',
    'entry',
    ...Array.from({ length: moves.registerCount }, (_, index) => `mark${index}`),
  ];
  return {
    name,
    parameterCount: 1,
    result: 'long',
    recursive: false,
    cost: 0,
    locals: [{ name: 'text', type: 'string' }, ...longs.map((name): Variable => ({ name, type: 'long' }))],
    body: [
      {
        op: 'loop',
        condition: compareLongs(ROW, '<', long(failed)),
        body: [...step, assign(POSITION, arithmetic(POSITION, '+', long(1)))],
        cost: 0,
      },
      ...(last ? remember(states, numbers, last) : []),
      { op: 'return', value: compareLongs(ROW, '>', long(failed)) },
    ],
  };
}
