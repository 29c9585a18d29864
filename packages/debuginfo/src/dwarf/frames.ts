// The unwind tables, .eh_frame and .debug_frame, as far as they say where a function's frame is.
import { lazy } from '../lazy.ts';
import { countUpTo } from '../search.ts';
import { readDescriptions } from '../unwind/descriptions.ts';
import { FrameMachine } from '../unwind/instructions.ts';
import type { Budget } from './budget.ts';
import { evaluate, termOf } from './expression.ts';
import { plus, type Term } from './terms.ts';

export class FrameTable {
  private readonly machine = new FrameMachine([]);
  private readonly descriptions = lazy(() =>
    readDescriptions(this.bytes, this.address)
      .filter(({ start, end }) => end > start)
      .sort((a, b) => a.start - b.start),
  );

  constructor(
    private readonly bytes: Buffer,
    /** Where .eh_frame is loaded; nothing for .debug_frame. */
    private readonly address?: number,
  ) {}

  /** The canonical frame address: the stack pointer as it was before the call. */
  callFrameAddress(address: number, budget?: Budget): Term | undefined {
    const all = this.descriptions();
    const description = all[countUpTo(all.length, (index) => (all[index]?.start ?? 0) <= address) - 1];
    let found: Term | undefined;
    if (!description || address >= description.end) return found;
    budget?.spend(Math.max(description.to - description.from, 0));
    this.machine.run(description, (start, end, state) => {
      if (!state || address < start || address >= end) return;
      if (state.expression) found = termOf(evaluate(state.expression, { budget }));
      else if (state.register >= 0) found = plus({ op: 'register', number: state.register }, state.offset);
    });
    return found;
  }
}
