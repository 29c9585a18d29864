import type { Position } from '@tapline/module/ir';

/** A well-typed script that cannot be turned into eBPF for its target. */
export class BackendError extends Error {
  constructor(
    message: string,
    public at?: Position,
    readonly hint?: string,
  ) {
    super(message);
  }
}
