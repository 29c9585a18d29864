import { libcFunction } from './libc.ts';

const SIG_SETMASK = 2;
const SIGSET_SIZE = 128;

const setMask = libcFunction('sigprocmask', 'int', ['int', 'void *', 'void *']);

/** Blocks signals on this thread during the call. A signal for the process goes to another thread meanwhile. */
export function withSignalsBlocked<Result>(call: () => Result): Result {
  const before = Buffer.alloc(SIGSET_SIZE);
  setMask(SIG_SETMASK, Buffer.alloc(SIGSET_SIZE, 0xff), before);
  try {
    return call();
  } finally {
    setMask(SIG_SETMASK, before, Buffer.alloc(SIGSET_SIZE));
  }
}
