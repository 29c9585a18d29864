import type { Position } from '@tapline/module/ir';

/** A run-time error of a script, which `try` can catch. Its message is a byte string. */
export class ScriptError extends Error {
  override readonly name = 'ScriptError';

  constructor(
    message: string,
    /** Library code has none, so the nearest call that has one fills it in. */
    public at?: Position,
  ) {
    super(message);
  }
}
