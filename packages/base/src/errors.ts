// The error type that commands report, and helpers for inspecting and ignoring errors.

/** A failure that the user can act on. Commands print its message and remedy, and never its stack. */
export class TaplineError extends Error {
  override readonly name = 'TaplineError';

  constructor(
    /** Stable, in kebab case, for programs to test. */
    readonly code: string,
    message: string,
    readonly remedy?: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

function stemsFrom(error: unknown, isCause: (error: NodeJS.ErrnoException) => boolean): boolean {
  return error instanceof Error && (isCause(error) || stemsFrom(error.cause, isCause));
}

export const isOutOfFiles = (error: unknown): boolean => stemsFrom(error, ({ code }) => code === 'EMFILE');

const isOutOfMemory = (error: unknown): boolean =>
  stemsFrom(error, ({ message }) => message === 'Array buffer allocation failed');

const hasNoFolder = (error: unknown): boolean => stemsFrom(error, ({ syscall }) => syscall === 'uv_cwd');

/** If the process ran out of a resource, reports that instead, since the failed step's own remedy would not help. */
export function withTrueCause(error: unknown): unknown {
  const known = error instanceof TaplineError ? error : undefined;
  if (known?.code !== 'too-many-files' && isOutOfFiles(error)) {
    const remedy = 'Raise the limit on open files: ulimit -n, or LimitNOFILE for a service.';
    return new TaplineError('too-many-files', known?.message ?? 'too many open files', remedy);
  }
  if (isOutOfMemory(error)) {
    const remedy = 'Check that each file that you named is the right one, and the limits that ulimit -a shows.';
    return new TaplineError('out-of-memory', `out of memory${known ? `: ${known.message}` : ''}`, remedy);
  }
  if (hasNoFolder(error))
    return new TaplineError('no-folder', 'the current folder is gone', 'Change to one that exists.');
  return error;
}

export const isStackOverflow = (error: unknown): boolean =>
  error instanceof RangeError && error.message.includes('call stack');

/** Returns undefined if the action throws. For optional work. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
