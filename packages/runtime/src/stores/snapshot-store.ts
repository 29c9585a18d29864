import type { Store } from '../interpreter/index.ts';

/**
 * A global that kernel handlers change while a runtime handler runs. The handler sees each value as it first found
 * it, as it would under SystemTap's locks, and its writes go straight through.
 */
export interface SnapshotStore extends Store {
  /** Called when the handler is done. */
  forget(): void;
}
