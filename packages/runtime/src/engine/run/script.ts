// A loaded script: runs each handler of the runtime's in whichever engine it was placed in.
import { CONTROL } from '@tapline/module/image';
import type { Program } from '@tapline/module/ir';
import type { GlobalUse, Interpreter, Store, Value } from '../interpreter/index.ts';
import { describeLosses, sumOfLosses, type Losses } from '../losses.ts';
import type { Totals } from '../metrics/totals.ts';
import type { KernelPart } from './kernel-part.ts';
import type { Outcome } from './outcome.ts';
import { skippedTicks, type Timer } from './timers.ts';

export interface HandlerActivity {
  hits: number;
  nanoseconds: number;
  enabled: boolean;
}

export class Script {
  /** One item for each of the program's handlers. */
  readonly activity: HandlerActivity[];

  constructor(
    private readonly interpreter: Interpreter,
    readonly kernel: KernelPart | undefined,
    private readonly outcome: Outcome,
    readonly totals: Totals,
    activity?: HandlerActivity[],
  ) {
    this.activity = activity ?? this.program.handlers.map(() => ({ hits: 0, nanoseconds: 0, enabled: true }));
  }

  /** What this process has counted. The kernel and the timers keep their own counts, when the run moves too. */
  get ownLosses(): Losses {
    const { names, stacks, value, stores } = this.interpreter.host;
    const parts = [names, stacks, value, this.kernel?.stacks?.unwinder?.tables, ...stores];
    return sumOfLosses(...parts.map((part) => part?.losses));
  }

  /** `earlier` are those of the processes that held the run before. */
  describeLosses(timers: Timer[], earlier: Losses | undefined): string[] {
    const reads = Number(this.kernel?.control.get(CONTROL.guessed) ?? 0);
    return describeLosses(sumOfLosses(this.ownLosses, earlier, { reads, ticks: skippedTicks(timers) }));
  }

  get program(): Program {
    return this.interpreter.program;
  }

  get stores(): readonly Store[] {
    return this.interpreter.host.stores;
  }

  /** Empties every global, and gives the scalars these values. */
  setGlobals(values: (Value | undefined)[]): void {
    this.withGlobals(() =>
      this.stores.forEach((store, index) => {
        const value = values[index];
        if (value === undefined) store.clear();
        else store.set([], value);
      }),
    );
  }

  /** Lets `visit` use any global, as a handler would. */
  withGlobals<Result>(visit: () => Result): Result {
    const use: GlobalUse = { touched: new Set(this.stores.keys()) };
    this.kernel?.beforeRun(use);
    try {
      return visit();
    } finally {
      this.kernel?.afterRun(use);
    }
  }

  /** `proceed` is asked before each handler. */
  runPhase(phase: 'begin' | 'end' | 'error', proceed: () => boolean): void {
    const handlers = this.program.handlers
      .flatMap(({ sites: [site] }, handler) => (site?.hook.kind === phase ? [{ handler, order: site.hook.order }] : []))
      .sort((first, second) => Number(first.order - second.order));
    for (const { handler } of handlers) if (proceed()) this.runHandler(handler);
  }

  async runTicks(handlers: number[]): Promise<void> {
    await this.kernel?.catchUp([...new Set(handlers)].map((handler) => this.interpreter.globalsOfHandler(handler)));
    for (const handler of handlers) if (!this.outcome.ending) this.runHandler(handler);
  }

  private runHandler(handler: number): void {
    const activity = this.activity[handler];
    if (!activity?.enabled) return;
    const startedAt = performance.now();
    const error = this.kernel?.fire(handler) ? undefined : this.interpreter.runHandler(handler);
    activity.hits++;
    activity.nanoseconds += Math.round((performance.now() - startedAt) * 1e6);
    if (error) this.outcome.ownError(error);
  }
}
