// The options that tapline and tapline-run spell alike. Light enough for the client to import at its start.
import { integerValue, usageError, type Option } from '@tapline/module/cli';
import type { RunOptions } from '../caller/options.ts';
import { RANGES } from '../protocol/shapes.ts';

export { checkRunOptions, runSettingsOf } from '../caller/options.ts';
export { RANGES };

const MOST_FILES = 1_000_000;
const LARGEST_FILE_MEGABYTES = 2 ** 30;

export const rotationOption: Option<{ run: RunOptions }> = {
  short: 'S',
  value: 'SIZE[,COUNT]',
  help: 'keep each output file within SIZE megabytes, and only the latest COUNT files',
  apply({ run }, value, spelling) {
    const [size = '', count, ...rest] = value.split(',');
    if (rest.length > 0) throw usageError(`${spelling} does not take "${value}"`, `Write ${spelling} SIZE,COUNT.`);
    run.rotation = {
      megabytes: integerValue(size, spelling, 1, LARGEST_FILE_MEGABYTES),
      files: count === undefined ? undefined : integerValue(count, spelling, 1, MOST_FILES),
    };
  },
};

export const budgetOptions: Option<{ run: RunOptions }>[] = [
  {
    long: 'overhead-budget',
    value: 'PERCENT',
    help: "end the run if its kernel handlers take more of the host's CPU time; by default 50, and 100 never does",
    apply: ({ run }, value, spelling) =>
      (run.overheadPercent = integerValue(value, spelling, ...RANGES.overheadPercent)),
  },
  {
    long: 'memory-budget',
    value: 'MEGABYTES',
    help: "refuse a module whose maps need more kernel memory; by default a quarter of the host's",
    apply: ({ run }, value, spelling) =>
      (run.memoryMegabytes = integerValue(value, spelling, ...RANGES.memoryMegabytes)),
  },
];
