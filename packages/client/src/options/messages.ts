// What the client says while it works.
import { type Option, usageError } from '@tapline/base/cli';
import { colourOption } from '@tapline/runtime/options';
import type { Pass, Settings } from '../settings.ts';

export const messageOptions: Option<Settings>[] = [
  {
    short: 'v',
    help: 'report on each pass; repeat it for more',
    apply: (settings) => raiseVerbosity(settings, '11111'),
  },
  {
    long: 'vp',
    value: 'ABCDE',
    help: 'add verbosity pass by pass, one digit for each',
    apply(settings, digits, spelling) {
      if (!/^\d{1,5}$/.test(digits)) {
        throw usageError(
          `${spelling} does not take "${digits}"`,
          'Give up to five digits: 002 reports on pass 3 alone.',
        );
      }
      raiseVerbosity(settings, digits);
    },
  },
  {
    short: 'w',
    help: 'hide warnings',
    apply: (settings) => treatWarnings(settings, 'hide'),
  },
  {
    short: 'W',
    help: "treat the compiler's warnings as errors",
    apply: (settings) => treatWarnings(settings, 'fail'),
  },
  { long: 'color', aliases: ['colour'], implied: 'always', ...colourOption },
];

function raiseVerbosity({ verbosity, run }: Settings, digits: string): void {
  [...digits].forEach((digit, index) => (verbosity[(index + 1) as Pass] += Number(digit)));
  run.verbosity = verbosity[5];
}

function treatWarnings({ compile, run }: Settings, treatment: 'hide' | 'fail'): void {
  compile.warnings = treatment;
  run.hideWarnings = treatment === 'hide';
}
