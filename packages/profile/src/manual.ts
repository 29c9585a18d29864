import type { Manual } from '@tapline/base/cli';
import { ACTIONS, PROFILER } from './profiler.ts';

export const MANUAL: Manual = {
  command: PROFILER,
  subcommands: ACTIONS.map(({ command }) => command),
  purpose: 'record and show where a program spends its time',
  exitStatus:
    '0 on success, and 1 if the action is refused, if a recording or its command fails, or if a wait times out.',
  examples: {
    'Record a command': 'tapline-profile record -o gzip.profile -- gzip -9 -k big.log',
    'List the functions that took the most time': 'tapline-profile top gzip.profile',
    'Draw a flame graph': 'tapline-profile flame gzip.profile -o gzip.html',
  },
  page: 'guides/profile.md',
};
