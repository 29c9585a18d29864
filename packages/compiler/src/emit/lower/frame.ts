// Memory for variables and passing values, taken and given back in stack order.
import type { Builder } from '../bpf/builder.ts';
import type { Address, Register } from '../bpf/operations.ts';
import { inScratch } from '../scratch.ts';

/** Leaves room on the 512-byte stack for spills and for the subprograms that need no scratch memory. */
const MOST_ON_STACK = 320;

/** Thrown while a handler is being tried on the stack alone, which is then emitted again with scratch memory. */
export class NeedsScratch extends Error {}

export class Frame {
  top: number;
  highest: number;

  /** With a builder, the frame is on its stack, and `start` is a depth. Otherwise it is an offset in scratch memory. */
  constructor(
    readonly start: number,
    private readonly stackOwner?: Builder,
  ) {
    this.top = this.highest = start;
  }

  get isScratch(): boolean {
    return this.stackOwner === undefined;
  }

  allocate(size: number): Address {
    const offset = this.top;
    this.top += size;
    this.highest = Math.max(this.highest, this.top);
    if (!this.stackOwner) return inScratch(offset);
    if (this.top > MOST_ON_STACK) throw new NeedsScratch();
    return this.stackOwner.stack(size, offset);
  }

  /**
   * With scratch memory, even a long goes there. The verifier then forgets which path set it, and so the paths
   * of a large handler join again instead of multiplying.
   */
  newCell(b: Builder): Address | Register {
    return this.isScratch ? this.allocate(8) : b.register();
  }

  /** What `work` allocates is free again afterwards. */
  scoped<T>(work: () => T): T {
    const { top } = this;
    const result = work();
    this.top = top;
    return result;
  }
}
