// tapline-profile, from its arguments to its exit status.
import { closestName } from '@tapline/base';
import { parseCommandLine, usageError, type Command } from '@tapline/base/cli';
import type { Action } from './action.ts';
import { record } from './record/record.ts';
import { list, status, stop } from './runs/actions.ts';
import { wait } from './runs/wait.ts';
import { annotate } from './views/annotate.ts';
import { flame } from './views/flame.ts';
import { threads } from './views/threads.ts';
import { top } from './views/top.ts';

export const ACTIONS: Action[] = [record, top, threads, flame, annotate, status, list, stop, wait];

export const PROFILER: Command<undefined> = {
  name: 'tapline-profile',
  usage: ['ACTION [OPTIONS] [OPERANDS]', 'ACTION --help'],
  summary: 'Records where a program spends its time, on the CPU and off it, and shows that.',
  actions: Object.fromEntries(ACTIONS.map(({ name, summary }) => [name, summary])),
  options: [],
};

export function runProfiler([name, ...args]: string[]): Promise<number> | number {
  const action = ACTIONS.find((candidate) => candidate.name === name);
  if (action) return action.run(args);
  const names = ACTIONS.map((candidate) => candidate.name);
  const begin = `Begin with one of: ${names.join(', ')}.`;
  if (name === undefined) throw usageError('no action is given', begin);
  if (/^(-[hV]|--help|--version)$/.test(name)) parseCommandLine(PROFILER, [name], undefined);
  const meant = closestName(name, names);
  throw usageError(`"${name}" is not an action`, meant ? `Did you mean ${meant}?` : begin);
}
