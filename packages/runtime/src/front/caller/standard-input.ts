// Reads this process's standard input for a run's `input` probes, one piece each time the run asks.
import { isatty } from 'node:tty';
import { libcFunction } from '../../kernel/libc/libc.ts';

/** Timers wait while the handlers go through one piece. */
const PIECE_BYTES = 4096;

// struct termios, which is the same on both architectures.
const TERMIOS = { size: 64, localFlags: 12, timeout: 22, leastBytes: 23 };
const ICANON_AND_ECHO = 0x2 | 0x8;
const TCSANOW = 0;
const tcgetattr = libcFunction('tcgetattr', 'int', ['int', 'void *']);
const tcsetattr = libcFunction('tcsetattr', 'int', ['int', 'int', 'void *']);

export class StandardInput {
  private chunks: AsyncIterator<Buffer, undefined> | undefined;
  private rest: Buffer = Buffer.alloc(0);
  private terminalWas: Buffer | undefined;
  private closed = false;

  /** Gives nothing at the end of the input. With `keys`, a terminal passes on each key at once, and echoes none. */
  async next(keys: boolean): Promise<Buffer | undefined> {
    if (this.closed) return undefined;
    try {
      if (keys && !this.terminalWas && isatty(0)) this.takeKeys();
      this.chunks ??= process.stdin[Symbol.asyncIterator]();
      if (this.rest.length === 0) this.rest = (await this.chunks.next()).value ?? this.rest;
    } catch {
      // Input that cannot be read, as when the terminal has gone, is at its end.
      return undefined;
    }
    const piece = this.rest.subarray(0, PIECE_BYTES);
    this.rest = this.rest.subarray(piece.length);
    return piece.length > 0 ? piece : undefined;
  }

  close(): void {
    this.closed = true;
    if (this.terminalWas && isatty(0)) tcsetattr(0, TCSANOW, this.terminalWas);
    if (this.chunks) process.stdin.destroy();
  }

  /** Unlike Node.js's raw mode, this leaves Ctrl-C its meaning, and Enter its newline. */
  private takeKeys(): void {
    const settings = Buffer.alloc(TERMIOS.size);
    tcgetattr(0, settings);
    this.terminalWas = Buffer.from(settings);
    settings.writeUInt32LE((settings.readUInt32LE(TERMIOS.localFlags) & ~ICANON_AND_ECHO) >>> 0, TERMIOS.localFlags);
    settings.writeUInt8(0, TERMIOS.timeout);
    settings.writeUInt8(1, TERMIOS.leastBytes);
    tcsetattr(0, TCSANOW, settings);
  }
}
