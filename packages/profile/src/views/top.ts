// `top`: the functions that take the most time.
import { basename } from 'node:path';
import { integerValue } from '@tapline/base/cli';
import { defineAction, jsonOption, printJson } from '../action.ts';
import type { CodeFunction } from '../recording/stacks.ts';
import { duration, percent, plain, table } from '../text.ts';
import { innermostUserFrame, offCpuPaths, onCpuPaths, type Path } from './paths.ts';
import { factsOf, offCpuOption, openQuery, summaryOf, threadOption, type Selection } from './query.ts';

const USUAL_ROWS = 20;

interface State extends Selection {
  rows: number;
  sort: 'self' | 'total';
  json?: boolean;
}

interface Row {
  function: CodeFunction;
  self: number;
  total: number;
}

/** Off the CPU, every stack ends in the scheduler, so self time goes to the innermost user function. */
function rowsOf(paths: Path[]): Row[] {
  const rows = new Map<CodeFunction, Row>();
  for (const { frames, weight, wait } of paths) {
    const owner = ((wait && innermostUserFrame(frames)) ?? frames.at(-1))?.function;
    // A function that calls itself counts once.
    for (const called of new Set(frames.map((frame) => frame.function))) {
      const row = rows.get(called) ?? { function: called, self: 0, total: 0 };
      row.total += weight;
      if (called === owner) row.self += weight;
      rows.set(called, row);
    }
  }
  return [...rows.values()];
}

export const top = defineAction<State>({
  name: 'top',
  summary: 'show the hottest functions',
  usage: ['[OPTIONS] [FILE | RUN]'],
  options: [
    {
      short: 'n',
      long: 'limit',
      value: 'ROWS',
      help: `show this many functions (${USUAL_ROWS})`,
      apply: (state, rows, spelling) => (state.rows = integerValue(rows, spelling, 1, 2 ** 31 - 1)),
    },
    {
      long: 'sort',
      value: 'BY',
      choices: ['self', 'total'],
      help: "order by a function's own time, or by that with all that it calls",
      apply: (state, by) => (state.sort = by === 'total' ? 'total' : 'self'),
    },
    offCpuOption,
    threadOption,
    jsonOption,
  ],
  mostOperands: 1,
  defaults: () => ({ rows: USUAL_ROWS, sort: 'self' }),
  perform(state, [word]) {
    const { sort, offCpu } = state;
    const query = openQuery(word, state);
    const paths = offCpu ? offCpuPaths(query) : onCpuPaths(query);
    const whole = paths.reduce((sum, { weight }) => sum + weight, 0);
    const rows = rowsOf(paths)
      .sort((a, b) => b[sort] - a[sort] || b.total - a.total || a.function.label.localeCompare(b.function.label, 'en'))
      .slice(0, state.rows);
    if (state.json) {
      const functions = rows.map(({ function: { label, file, start }, ...weights }) => ({
        ...{ name: label, file, start: `0x${start.toString(16)}` },
        ...weights,
      }));
      return printJson({ ...factsOf(query.profile), unit: offCpu ? 'microseconds' : 'samples', whole, functions });
    }
    const figures = (weight: number): string[] => [percent(weight, whole), offCpu ? duration(weight) : String(weight)];
    const cells = rows.map((row) => [
      ...figures(row.self),
      ...figures(row.total),
      row.function.label,
      basename(row.function.file),
    ]);
    const summary = offCpu ? `${duration(whole)} off the CPU, over all threads` : summaryOf(query.profile);
    process.stdout.write(
      `${plain(summary)}\n${table(['SELF%', 'SELF', 'TOTAL%', 'TOTAL', 'FUNCTION', 'FILE'], cells, 4)}`,
    );
    return 0;
  },
});
