// How the module runs.
import { assignmentValue, integerValue, type Option } from '@tapline/module/cli';
import type { Settings } from '../settings.ts';

const HIGHEST_PID = 2 ** 22;
/** The longest that one timer can wait. */
const MOST_SECONDS = Math.floor((2 ** 31 - 1) / 1000);

export const runOptions: Option<Settings>[] = [
  {
    short: 'c',
    value: 'COMMAND',
    help: 'start the probes, run the command as target(), and stop when it ends',
    apply: ({ run }, command) => (run.command = command),
  },
  {
    short: 'x',
    value: 'PID',
    help: 'make this process target()',
    apply: ({ run }, pid, spelling) => (run.targetPid = integerValue(pid, spelling, 1, HIGHEST_PID)),
  },
  {
    short: 'o',
    value: 'FILE',
    help: "write the script's output to a file",
    apply: ({ run }, file) => (run.outputFile = file),
  },
  {
    short: 'G',
    value: 'NAME=VALUE',
    help: 'give a global its first value; may be repeated',
    apply: ({ run }, assignment, spelling) =>
      (run.assignments ??= []).push(assignmentValue(assignment, spelling).join('=')),
  },
  {
    short: 'T',
    value: 'SECONDS',
    help: 'stop after this long, as exit() does',
    apply: ({ run }, seconds, spelling) => (run.timeoutSeconds = integerValue(seconds, spelling, 1, MOST_SECONDS)),
  },
];
