// The unwind tables, .eh_frame and .debug_frame, as far as they say where a function's frame is.
import { lazy } from '../lazy.ts';
import { readDescriptions } from '../unwind/descriptions.ts';
import { FrameMachine } from '../unwind/instructions.ts';
import { evaluate, termOf } from './expression.ts';
import { plus, type Term } from './terms.ts';

export class FrameTable {
  private readonly machine = new FrameMachine([]);
  private readonly descriptions = lazy(() => readDescriptions(this.bytes, this.address));

  constructor(
    private readonly bytes: Buffer,
    /** Where .eh_frame is loaded; nothing for .debug_frame. */
    private readonly address?: number,
  ) {}

  /** The canonical frame address: the stack pointer as it was before the call. */
  callFrameAddress(address: number): Term | undefined {
    const description = this.descriptions().find(({ start, end }) => address >= start && address < end);
    let found: Term | undefined;
    if (!description) return found;
    this.machine.run(description, (start, end, state) => {
      if (!state || address < start || address >= end) return;
      if (state.expression) found = termOf(evaluate(state.expression, {}));
      else if (state.register >= 0) found = plus({ op: 'register', number: state.register }, state.offset);
    });
    return found;
  }
}
