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

export function tooLarge(handler: Position): BackendError {
  return new BackendError(
    'this handler is too large for one eBPF program',
    handler,
    'split it into several probes on the same point, or move its reporting to a timer or end probe',
  );
}
