// The C library, for the system calls that Node.js lacks.
import { getSystemErrorName } from 'node:util';
import type { LibraryHandle } from 'koffi';
import { koffi } from './koffi.ts';

type NativeFunction = ReturnType<LibraryHandle['func']>;

let libc: LibraryHandle | undefined;

export { koffi };

function declared(name: string, result: string, parameters: string[]): () => NativeFunction {
  let native: NativeFunction | undefined;
  return () => (native ??= (libc ??= koffi().load(null)).func(name, result, parameters));
}

/** A number, an address, or memory that stays where it is during the call. */
export type Argument = number | bigint | Uint8Array;

export class SystemCallError extends Error {
  /** Such as `EPERM`. */
  readonly code: string;

  constructor(
    readonly syscall: string,
    errno: number,
  ) {
    // The kernel's own ENOTSUPP leaks out of bpf(2), and has no name in user space.
    const code = errno === 524 ? 'ENOTSUPP' : getSystemErrorName(-errno);
    super(`${syscall} failed with ${code}`);
    this.code = code;
  }
}

export function failedWith(error: unknown, ...codes: string[]): error is SystemCallError {
  return error instanceof SystemCallError && codes.includes(error.code);
}

/** Binds a libc function. The wrapper throws when the C function returns -1. */
export function libcFunction(name: string, result: string, parameters: string[]): (...args: Argument[]) => number {
  const native = declared(name, result, parameters);
  return (...args) => {
    const value = Number(native()(...args));
    if (value === -1) throw new SystemCallError(name, koffi().errno());
    return value;
  };
}

const SYSTEM_CALLS = {
  ...(process.arch === 'arm64'
    ? { setgroups: 159, bpf: 280, perf_event_open: 241, memfd_create: 279 }
    : { setgroups: 116, bpf: 321, perf_event_open: 298, memfd_create: 319 }),
  fsopen: 430,
  fsconfig: 431,
  fsmount: 432,
};

// syscall(2) is variadic, but both architectures pass words to it as they do to any function.
const syscall = declared('syscall', 'long', ['long', 'long', 'long', 'long', 'long', 'long']);

const word = (argument: Argument = 0): number | bigint =>
  argument instanceof Uint8Array ? addressOf(argument) : argument;

export function systemCall(name: keyof typeof SYSTEM_CALLS, ...[a, b, c, d, e]: Argument[]): number {
  const result = syscall()(SYSTEM_CALLS[name], word(a), word(b), word(c), word(d), word(e)) as number;
  if (result === -1) throw new SystemCallError(name, koffi().errno());
  return result;
}

/** Makes a call that blocks on another thread, and says whether it succeeded. The caller keeps its memory alive. */
export function systemCallInBackground(name: keyof typeof SYSTEM_CALLS, ...[a, b, c]: Argument[]): Promise<boolean> {
  return new Promise((resolve) => {
    syscall().async(SYSTEM_CALLS[name], word(a), word(b), word(c), 0, 0, (error: unknown, result: number) =>
      resolve(!error && result !== -1),
    );
  });
}

export function addressOf(bytes: Uint8Array): bigint {
  return koffi().address(bytes);
}

export function cString(text: string): Buffer {
  return Buffer.from(`${text}\0`);
}
