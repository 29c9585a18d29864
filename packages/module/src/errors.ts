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

export function isOutOfFiles(error: unknown): boolean {
  return error instanceof Error && (('code' in error && error.code === 'EMFILE') || isOutOfFiles(error.cause));
}

/** Running out of descriptors can fail any step, and that step's own remedy is then of no use. */
export function withTrueCause(error: unknown): unknown {
  const known = error instanceof TaplineError ? error : undefined;
  if (known?.code === 'too-many-files' || !isOutOfFiles(error)) return error;
  const remedy = 'Raise the limit on open files: ulimit -n, or LimitNOFILE for a service.';
  return new TaplineError('too-many-files', known?.message ?? 'too many open files', remedy);
}

export const isStackOverflow = (error: unknown): boolean =>
  error instanceof RangeError && error.message.includes('call stack');
