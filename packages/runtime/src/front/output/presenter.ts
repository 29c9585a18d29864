// Shows a run's output and notices to the user.
import { errorCode, TaplineError } from '@tapline/base';
import { messagePalette, paint, type Palette } from '@tapline/base/cli';
import type { NoticeLevel } from '../../protocol/messages.ts';
import { cannotWrite, OutputFiles, type PathCheck, type Rotation } from './output-files.ts';
import { writeAll, WriteQueue, type Destination } from './write-queue.ts';

export interface PresentationOptions {
  /** `-o` */
  outputFile?: string;
  /** `-S` */
  rotation?: Rotation;
  /** The client's `-b`: the file takes the name that SystemTap gives to its first CPU's. */
  bulk?: boolean;
  /** `-D`: a process in the background follows the run, and its pid is printed. */
  daemon?: boolean;
  /** `--json` */
  json?: boolean;
  /** `-w` */
  hideWarnings?: boolean;
  colour?: 'never' | 'always' | 'auto';
}

export interface PresenterListener {
  /** Backpressure: the sender should pause its output while `congested` is true. */
  onCongestion(congested: boolean): void;
  /** No more output can be written. `fault` is absent if the reader simply closed the pipe. */
  onOutputEnd(fault?: TaplineError): void;
}

const descriptor = (fd: number): Destination => ({ write: (pieces) => writeAll(fd, pieces) });
const STANDARD_OUTPUT = descriptor(1);
const STANDARD_ERROR = descriptor(2);
const NEWLINE = Buffer.from('\n');

export class Presenter {
  private readonly files: OutputFiles | undefined;
  private readonly queue: WriteQueue;
  private readonly palette: Palette;

  constructor(
    private readonly options: PresentationOptions & { checkOutputFile?: PathCheck },
    listener?: PresenterListener,
  ) {
    const { outputFile, bulk, daemon, rotation, colour } = options;
    const bulkFile = outputFile === undefined ? 'stpd_cpu0' : `${outputFile}_${daemon ? 'cpu' : ''}0`;
    const name = bulk ? bulkFile : outputFile;
    this.files = name === undefined ? undefined : new OutputFiles(name, rotation, options.checkOutputFile);
    this.palette = messagePalette(colour);
    this.queue = new WriteQueue({
      onCongestion: (congested) => listener?.onCongestion(congested),
      onFailure(destination, error) {
        if (destination === STANDARD_ERROR) return;
        if (errorCode(error) === 'EPIPE') listener?.onOutputEnd();
        else listener?.onOutputEnd(error instanceof TaplineError ? error : cannotWrite('standard output', error));
      },
    });
  }

  get toFile(): boolean {
    return this.files !== undefined;
  }

  /** Called when the run starts. Truncates the output file, even if the script never prints. */
  begin(): void {
    if (this.files) this.output(Buffer.alloc(0));
  }

  output(bytes: Uint8Array): void {
    this.queue.write(this.files ?? STANDARD_OUTPUT, bytes);
  }

  notice(level: NoticeLevel, text: Uint8Array | string): void {
    if (level === 'warning' && this.options.hideWarnings) return;
    const label = level === 'note' ? '' : `${paint(`${level.toUpperCase()}:`, this.palette[level])} `;
    this.queue.write(STANDARD_ERROR, Buffer.concat([Buffer.from(label), Buffer.from(text), NEWLINE]));
  }

  /** Goes on to the next output file, if output goes to one. */
  switchFile(): void {
    // In the queue, so that what was printed earlier stays in the earlier file.
    this.queue.write({ write: () => Promise.resolve(this.files?.switchFile()) }, Buffer.alloc(0));
    this.output(Buffer.alloc(0));
  }

  flushed(): Promise<void> {
    return this.queue.flushed();
  }

  async close(): Promise<void> {
    await this.flushed();
    this.files?.close();
  }
}
