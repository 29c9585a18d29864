// `record`: its options and its foreground process. A separate recorder process does the work, and can outlive this
// one.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { errorReason, TaplineError } from '@tapline/base';
import { integerValue, usageError, type Option } from '@tapline/base/cli';
import { placeOptions, settingsOfRcFile, type Settings } from '@tapline/client';
import { RANGES } from '@tapline/runtime/options';
import { defineAction } from '../action.ts';
import { claimRun, forgetRun, readRun } from '../runs/history.ts';
import { runRecorder, type Request } from './recorder.ts';

const USUAL_FREQUENCY = 900;
const HIGHEST_FREQUENCY = 100_000;

/** Tells the recorder which run is its own. */
const RUN_VARIABLE = 'TAPLINE_PROFILE_RECORDER';

/** V8 would compile and collect on four more threads, which take CPUs from the program that is recorded. */
const ONE_THREAD = '--single-threaded';

interface State extends Omit<Request, 'subject'> {
  pid?: number;
  output?: string;
}

const OPTIONS: Option<State>[] = [
  {
    short: 'F',
    long: 'frequency',
    value: 'HZ',
    help: `take this many samples in each second of CPU time (${USUAL_FREQUENCY})`,
    apply: (state, hz, spelling) => (state.frequency = integerValue(hz, spelling, 1, HIGHEST_FREQUENCY)),
  },
  {
    short: 'l',
    long: 'time-limit',
    value: 'SECONDS',
    help: 'stop after this long',
    apply: (state, seconds, spelling) => (state.seconds = integerValue(seconds, spelling, ...RANGES.seconds)),
  },
  {
    short: 'o',
    long: 'output',
    value: 'FILE',
    help: 'write the recording here, and not among the past runs',
    apply: (state, file) => (state.output = resolve(file)),
  },
  {
    short: 'p',
    long: 'pid',
    value: 'PID',
    help: 'record a process that is running',
    apply: (state, pid, spelling) => (state.pid = integerValue(pid, spelling, ...RANGES.pid)),
  },
  {
    long: 'no-off-cpu',
    help: 'take only samples, which costs less where threads switch very often',
    apply: (state) => (state.offCpu = false),
  },
  ...placeOptions.map((option): Option<State> => ({
    ...option,
    apply: ({ settings }, ...given) => option.apply(settings, ...given),
  })),
];

export const record = defineAction<State>({
  name: 'record',
  summary: 'record a process, with its threads and the processes that it starts',
  usage: ['[OPTIONS] -- COMMAND [ARGUMENTS]', '[OPTIONS] --pid PID'],
  options: OPTIONS,
  mostOperands: Infinity,
  defaults: () => ({ frequency: USUAL_FREQUENCY, offCpu: true, settings: settingsOfRcFile() }),
  perform({ pid, output, ...request }, words, args) {
    if (pid !== undefined && words.length > 0) {
      throw usageError('specify either --pid or a command to launch, not both', 'Leave one of them out.');
    }
    if (pid === undefined && words.length === 0) {
      throw usageError('specify either --pid or a command to launch', 'Write: tapline-profile record -- COMMAND');
    }
    const subject = { pid, command: words.length > 0 ? words : undefined, host: hostOf(request.settings) };
    const ownRun = readRun(Number(process.env[RUN_VARIABLE]));
    delete process.env[RUN_VARIABLE];
    if (ownRun) return runRecorder(ownRun, { ...request, subject });
    return followRecorder(claimRun(subject, output).number, args, pid === undefined && subject.host === undefined);
  },
});

function hostOf({ remote }: Settings): string | undefined {
  const [source, other] = remote.sources;
  if (other) throw usageError('a recording is of one host', 'Start one for each: several can be active at once.');
  return source && 'uri' in source ? source.uri : undefined;
}

/** Ctrl-C is passed on, to the command too. Any other way of ending this process leaves the recording going. */
async function followRecorder(number: number, args: string[], startsCommandHere: boolean): Promise<number> {
  const recorder = spawn(
    process.execPath,
    [ONE_THREAD, ...process.execArgv, ...process.argv.slice(1, 2), 'record', ...args],
    {
      detached: true,
      stdio: startsCommandHere ? 'inherit' : ['ignore', 'pipe', 'pipe'],
      env: { ...process.env, [RUN_VARIABLE]: String(number) },
    },
  );
  recorder.stdout?.on('data', (bytes: Buffer) => process.stdout.write(bytes));
  recorder.stderr?.on('data', (bytes: Buffer) => process.stderr.write(bytes));
  const interrupt = (): unknown =>
    recorder.exitCode ?? recorder.signalCode ?? process.kill(-Number(recorder.pid), 'SIGINT');
  try {
    await once(recorder, 'spawn');
    process.on('SIGINT', interrupt);
    const [status, signal] = (await once(recorder, 'close')) as [number | null, string | null];
    if (status !== null) return status;
    const isKept = readRun(number)?.began;
    const remedy = isKept ? `What it had written is kept: tapline-profile top ${number}` : 'Nothing was recorded.';
    throw new TaplineError('recorder-killed', `the recorder was ended by ${signal}`, remedy);
  } catch (cause) {
    if (cause instanceof TaplineError) throw cause;
    const remedy = 'Check the limits on processes, open files and memory.';
    throw new TaplineError('cannot-start', `cannot start the recorder: ${errorReason(cause)}`, remedy, { cause });
  } finally {
    process.off('SIGINT', interrupt);
    const run = readRun(number);
    if (run && !run.began) forgetRun(run);
  }
}
