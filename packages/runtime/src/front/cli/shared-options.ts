// The options that tapline and tapline-run share. Light enough for the client to import at its start.
import { integerValue, usageError, type Option } from '@tapline/base/cli';
import { RANGES } from '../../protocol/settings.ts';
import type { RunOptions } from '../caller/options.ts';
import { parseAddress } from '../metrics/address.ts';

export { checkRunOptions, runSettingsOf, settleDownloads } from '../caller/options.ts';
export { RANGES };

type RunOption = Option<{ run: RunOptions }>;
/** Where the two commands spell an option differently, each adds its own names. */
type Unnamed = Omit<RunOption, 'short' | 'long'>;

const MOST_FILES = 1_000_000;
const LARGEST_FILE_MEGABYTES = 2 ** 30;

export const targetOptions: RunOption[] = [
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
    apply: ({ run }, pid, spelling) => (run.targetPid = integerValue(pid, spelling, ...RANGES.pid)),
  },
];

export const namespacesOption: Unnamed = {
  value: 'PID',
  help: "make the ns_ functions speak of this process's namespaces",
  apply: ({ run }, pid, spelling) => (run.namespacesPid = integerValue(pid, spelling, ...RANGES.pid)),
};

export const bufferOption: Unnamed = {
  value: 'MEGABYTES',
  help: 'the size of the output buffer, and of the flight recorder',
  apply: ({ run }, size, spelling) => (run.bufferMegabytes = integerValue(size, spelling, ...RANGES.bufferMegabytes)),
};

export const monitorOption: Unnamed = {
  value: 'SECONDS',
  help: "show the run's globals and probes on the terminal, with keys to control it",
  apply: ({ run }, seconds, spelling) => (run.monitorSeconds = integerValue(seconds, spelling, ...RANGES.seconds)),
};

export const metricsOption: RunOption = {
  long: 'metrics',
  value: '[HOST:]PORT',
  help: "serve the script's globals to Prometheus, by default on loopback",
  apply: ({ run }, address, spelling) => (run.metrics = parseAddress(address, spelling)),
};

export const colourOption: Unnamed = {
  value: 'WHEN',
  choices: ['never', 'always', 'auto'],
  help: 'colour errors and warnings, as SYSTEMTAP_COLORS says',
  apply: ({ run }, when) => (run.colour = when as RunOptions['colour']),
};

const outputFileOption: RunOption = {
  short: 'o',
  value: 'FILE',
  help: "write the script's output to a file, whose name may hold strftime(3) formats",
  apply: ({ run }, file) => (run.outputFile = file),
};

const rotationOption: RunOption = {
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

const downloadOption: RunOption = {
  long: 'download-debuginfo',
  value: 'WHEN',
  implied: 'yes',
  help: 'fetch missing debug files from the servers in DEBUGINFOD_URLS: yes, no, ask, or the seconds that one may take',
  apply({ run }, when, spelling) {
    if (when === 'yes' || when === 'no' || when === 'ask') run.downloadChoice = when;
    else if (/^\d+$/.test(when)) run.downloadChoice = integerValue(when, spelling, ...RANGES.seconds);
    else throw usageError(`${spelling} does not take "${when}"`, 'Give yes, no, ask or a number of seconds.');
  },
};

export const fileOptions = [outputFileOption, rotationOption];

/** Both commands list these under the same names, so an entry here is all that a new run option needs of them. */
export const commonRunOptions: RunOption[] = [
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
  downloadOption,
];
