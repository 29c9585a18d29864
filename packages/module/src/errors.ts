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
