// How the module runs.
import { assignmentValue, integerValue, type Option } from '@tapline/base/cli';
import {
  bufferOption,
  commonRunOptions,
  fileOptions,
  metricsOption,
  monitorOption,
  namespacesOption,
  RANGES,
  targetOptions,
} from '@tapline/runtime/options';
import type { Settings } from '../settings.ts';

export const runOptions: Option<Settings>[] = [
  ...targetOptions,
  ...fileOptions,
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
    apply: ({ run }, seconds, spelling) => (run.timeoutSeconds = integerValue(seconds, spelling, ...RANGES.seconds)),
  },
  {
    short: 'F',
    help: 'leave the run going, detached; with -o, write the file in the background and print the pid',
    apply: (settings) => (settings.flightRecorder = true),
  },
  { short: 's', ...bufferOption },
  {
    short: 'b',
    help: 'bulk mode: write the output to stpd_cpu0, or with -o to FILE_0, for tapline-run --merge',
    apply: ({ run }) => (run.bulk = true),
  },
  { short: 't', help: "end the output with each probe's hits and time", apply: ({ run }) => (run.timing = true) },
  { long: 'monitor', implied: '1', ...monitorOption },
  metricsOption,
  { long: 'target-namespaces', ...namespacesOption },
  ...commonRunOptions,
];
