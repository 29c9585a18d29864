// Shows a run's output and notices to the user.
import { isatty } from 'node:tty';
import { errorCode, TaplineError } from '@tapline/module';
import { paint, parsePalette, type Palette } from '@tapline/module/cli';
import type { NoticeLevel } from '../protocol/messages.ts';
import { cannotWrite, OutputFiles, type Rotation } from './output-files.ts';
import { writeAll, WriteQueue, type Destination } from './write-queue.ts';

export interface PresentationOptions {
  /** `-o` */
  outputFile?: string;
  /** `-S` */
  rotation?: Rotation;
  /** `-w` */
  hideWarnings?: boolean;
  colour?: 'never' | 'always' | 'auto';
}

export interface PresenterListener {
  /** Whoever sends output holds back while this is true. */
  onCongestion(congested: boolean): void;
  /** No more output can be written. There is no fault if its reader has merely gone. */
  onOutputEnd(fault?: TaplineError): void;
}

const descriptor = (fd: number): Destination => ({ write: (pieces) => writeAll(fd, pieces) });
const STANDARD_OUTPUT = descriptor(1);
const STANDARD_ERROR = descriptor(2);
const NEWLINE = Buffer.from('\n');

export class Presenter {
  private readonly queue: WriteQueue;
  private readonly palette: Palette;

  private constructor(
    private readonly files: OutputFiles | undefined,
    private readonly options: PresentationOptions,
    listener: PresenterListener,
  ) {
    const { colour = 'auto' } = options;
    const coloured = colour === 'always' || (colour === 'auto' && isatty(2));
    this.palette = coloured ? parsePalette(process.env.SYSTEMTAP_COLORS) : {};
    this.queue = new WriteQueue({
      onCongestion: (congested) => listener.onCongestion(congested),
      onFailure(destination, error) {
        if (destination === STANDARD_ERROR) return;
        if (errorCode(error) === 'EPIPE') listener.onOutputEnd();
        else listener.onOutputEnd(error instanceof TaplineError ? error : cannotWrite('standard output', error));
      },
    });
  }

  static async open(options: PresentationOptions, listener: PresenterListener): Promise<Presenter> {
    const { outputFile, rotation } = options;
    const files = outputFile === undefined ? undefined : await OutputFiles.open(outputFile, rotation);
    return new Presenter(files, options, listener);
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
    this.files?.switchFile();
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
