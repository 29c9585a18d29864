// How the module runs.
import { assignmentValue, integerValue, type Option } from '@tapline/module/cli';
import { budgetOptions, RANGES, rotationOption } from '@tapline/runtime/options';
import type { Settings } from '../settings.ts';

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
    apply: ({ run }, pid, spelling) => (run.targetPid = integerValue(pid, spelling, ...RANGES.pid)),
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
    apply: ({ run }, seconds, spelling) => (run.timeoutSeconds = integerValue(seconds, spelling, ...RANGES.seconds)),
  },
  rotationOption,
  {
    short: 'F',
    help: 'leave the run going, detached; with -o, write the file in the background and print the pid',
    apply: (settings) => (settings.flightRecorder = true),
  },
  {
    short: 's',
    value: 'MEGABYTES',
    help: 'the size of the output buffer, and of the flight recorder',
    apply: ({ run }, size, spelling) => (run.bufferMegabytes = integerValue(size, spelling, ...RANGES.bufferMegabytes)),
  },
  {
    short: 'b',
    help: 'bulk mode: write the output to stpd_cpu0, or with -o to FILE_0, for tapline-run --merge',
    apply: ({ run }) => (run.bulk = true),
  },
  { short: 't', help: "end the output with each probe's hits and time", apply: ({ run }) => (run.timing = true) },
  {
    long: 'monitor',
    value: 'SECONDS',
    implied: '1',
    help: "show the run's globals and probes on the terminal, with keys to control it",
    apply: ({ run }, seconds, spelling) => (run.monitorSeconds = integerValue(seconds, spelling, ...RANGES.seconds)),
  },
  {
    long: 'target-namespaces',
    value: 'PID',
    help: "make the ns_ functions speak of this process's namespaces",
    apply: ({ run }, pid, spelling) => (run.namespacesPid = integerValue(pid, spelling, ...RANGES.pid)),
  },
  ...budgetOptions,
];
