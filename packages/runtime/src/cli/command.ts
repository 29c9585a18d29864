// The options of tapline-run.
import { integerValue, type Command } from '@tapline/module/cli';
import type { RunOptions } from '../caller/options.ts';

export interface Settings {
  run: RunOptions;
}

export const RUNTIME: Command<Settings> = {
  name: 'tapline-run',
  usage: ['[OPTIONS] MODULE [NAME=VALUE...]'],
  summary: 'Verifies a Tapline module and runs it.',
  options: [
    {
      short: 'c',
      value: 'COMMAND',
      help: 'start the probes, run COMMAND, and end when it does; target() is its pid',
      apply: ({ run }, value) => (run.command = value),
    },
    {
      short: 'x',
      value: 'PID',
      help: 'make target() give PID',
      apply: ({ run }, value, spelling) => (run.targetPid = integerValue(value, spelling, 1, 2 ** 22)),
    },
    {
      short: 'o',
      value: 'FILE',
      help: 'send output to FILE, whose name may hold strftime(3) formats',
      apply: ({ run }, value) => (run.outputFile = value),
    },
  ],
};
