// The process that holds a recording: it runs record.stp, here or on another host, and writes down what that reports.
import { fileURLToPath } from 'node:url';
import { errorReason, TaplineError } from '@tapline/base';
import { prepareRun, type PreparedRun, type Settings } from '@tapline/client';
import { connectionLost, errorOf, type Event, type LoadRequest } from '@tapline/runtime/protocol';
import { headerLine, type Subject } from '../recording/format.ts';
import { lossesOf, runLine } from '../runs/describe.ts';
import { takeOver, updateRun, type Run } from '../runs/history.ts';
import { plain, warn } from '../text.ts';
import { RecordingFile } from './recording-file.ts';
import { Transcriber } from './transcriber.ts';

export interface Request {
  subject: Subject;
  frequency: number;
  offCpu: boolean;
  seconds?: number;
  /** Where to build and to run. */
  settings: Settings;
}

/** A deep stack takes many turns of a loop, and an event that was skipped is no reason to give up. */
const LIMITS = { MAXACTION: '20000', MAXSKIPPED: String(2 ** 31 - 1) };
/** Room for what arrives while the runtime reads a large program's symbols. */
const BUFFER_MEGABYTES = 16;
const READ_INTERVAL_MS = 250;

const say = (text: string): unknown => process.stderr.write(`${text}\n`);

/** Gives the exit status. */
export async function runRecorder(run: Run, request: Request): Promise<number> {
  const stopping = new AbortController();
  const interrupted = new TaplineError('interrupted', 'stopped before the recording began', 'Nothing was recorded.');
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stopping.abort(interrupted));
  // The terminal may go away.
  for (const stream of [process.stdout, process.stderr])
    stream.removeAllListeners('error').on('error', () => undefined);
  takeOver(run);

  const file = new RecordingFile(run);
  try {
    const script = fileURLToPath(new URL('../record.stp', import.meta.url));
    const settings = { ...request.settings, compile: { moduleName: 'profile', defines: LIMITS } };
    const operands = [
      script,
      ...[request.frequency, request.offCpu, !request.subject.command].map((value) => `${Number(value)}`),
    ];
    const prepared = await prepareRun(settings, operands, stopping.signal);
    return await new Recorder(run, request, prepared, file).record(stopping.signal);
  } finally {
    file.close();
  }
}

class Recorder {
  private readonly transcriber = new Transcriber();
  private fault?: unknown;
  private scriptError?: string;

  constructor(
    private readonly run: Run,
    private readonly request: Request,
    private readonly prepared: PreparedRun,
    private readonly file: RecordingFile,
  ) {}

  async record(stopping: AbortSignal): Promise<number> {
    const { link } = this.prepared;
    let status = 1;
    try {
      stopping.throwIfAborted();
      stopping.addEventListener('abort', () => link.send({ type: 'stop' }));
      status = await new Promise<number>((resolve, reject) => {
        link.listen({
          onMessage: (event) => {
            if (event.type === 'ended') resolve(event.status);
            else if (event.type === 'failure') reject(errorOf(event));
            else this.guarded(() => this.take(event));
          },
          onClose: (fault) => reject(fault ?? connectionLost()),
        });
        link.send(this.loadRequest());
      });
    } catch (error) {
      this.fault ??= await this.prepared.explain(error);
    }
    this.prepared.close();
    if (this.run.began) this.conclude();
    if (this.fault) throw rewordError(this.fault);
    return status;
  }

  private loadRequest(): LoadRequest {
    const { subject, seconds } = this.request;
    const settings = {
      targetPid: subject.pid,
      timeoutSeconds: seconds,
      bufferMegabytes: BUFFER_MEGABYTES,
      readIntervalMs: READ_INTERVAL_MS,
    };
    return { type: 'load', bytes: this.prepared.bytes, settings, command: subject.command?.map(quoted).join(' ') };
  }

  /** After a fault, such as a full disk, the run is stopped and nothing more is written. */
  private guarded(work: () => void): void {
    try {
      if (!this.fault) work();
    } catch (error) {
      this.fault = error;
      this.prepared.link.send({ type: 'stop' });
    }
  }

  private take(event: Event): void {
    if (event.type === 'notice') return this.takeNotice(event);
    if (event.type === 'started') return this.begin();
    if (event.type !== 'output') return;
    if (event.from === 'command') return void process.stdout.write(event.bytes);
    this.file.append(this.transcriber.transcribe(event.bytes));
    if (this.transcriber.pid === 0) {
      const message = `there is no running process ${this.request.subject.pid}`;
      throw new TaplineError('no-such-process', message, 'Give the pid of a running process, as ps shows it.');
    }
  }

  private takeNotice({ level, bytes, loss }: Extract<Event, { type: 'notice' }>): void {
    const text = Buffer.from(bytes).toString();
    if (level === 'note') return void say(text);
    // The recording's totals report lost records more exactly.
    if (loss?.unit === 'records') return;
    say(`${level.toUpperCase()}: ${plain(text)}`);
    this.file.append(`${JSON.stringify(['warning', text])}\n`);
    if (level === 'error') this.scriptError ??= text;
  }

  private begin(): void {
    const { run, request, prepared } = this;
    const subject = { ...request.subject, pid: this.transcriber.pid ?? request.subject.pid };
    const { frequency, offCpu } = request;
    const { release, architecture } = prepared;
    const startedAt = new Date().toISOString();
    this.file.begin(headerLine({ id: run.id, startedAt, ...subject, frequency, offCpu, release, architecture }));
    updateRun(run, { subject, began: true });
    say(
      `Recording run ${run.number} at ${frequency} Hz. Ctrl-C stops it, and so does: tapline-profile stop ${run.number}`,
    );
  }

  private conclude(): void {
    const { totals } = this.transcriber;
    this.guarded(() => this.file.end());
    const failure = this.fault ? errorReason(this.fault) : this.scriptError;
    try {
      updateRun(this.run, { outcome: { totals, failure } });
    } catch (error) {
      this.fault ??= error;
    }
    lossesOf(totals).forEach(warn);
    say(runLine(this.run));
  }
}

const quoted = (word: string): string => (/^[\w./:,+@%-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** Rewords the runtime's errors, which name options that tapline-profile does not have. */
function rewordError(fault: unknown): unknown {
  if (!(fault instanceof TaplineError) || fault.code !== 'bad-command') return fault;
  return new TaplineError(fault.code, fault.message, 'Check the command after --, and PATH.');
}
