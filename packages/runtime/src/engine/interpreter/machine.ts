// What the closures that IR is compiled to have in common.
import { damagedModule } from '@tapline/module';
import { FAILURES, type Global, type Position, type Program, type Site, type ValueType } from '@tapline/module/ir';
import type { Host } from './host.ts';
import { createMemoryStore } from './memory-store.ts';
import { ScriptError } from './script-error.ts';
import type { Store, Value } from './store.ts';

/** A routine's locals. */
export type Frame = Value[];

export type Evaluate<Result = Value> = (frame: Frame) => Result;

/** Gives nothing when it runs to its end; otherwise the label that it is leaving, or `RETURNING`. */
export type Execute = (frame: Frame) => number | undefined;

export const RETURNING = -1;

/** Takes its arguments, and makes that array its frame. */
export type Callable = (args: Value[]) => Value;

export class Machine {
  // The state of the current run.
  site: Site | undefined;
  nesting = 0;
  /** Passes from `return` to the call that it ends. */
  returned: Value | undefined;
  private actionsLeft = 0;

  private readonly perHandlerStores = new Map<number, Store>();

  constructor(
    readonly program: Program,
    readonly host: Host,
    readonly functionAt: (index: number) => Callable,
  ) {
    for (const [index, global] of program.globals.entries()) {
      if (global.perHandler) this.perHandlerStores.set(index, createMemoryStore(global));
    }
  }

  begin(actionBudget: number, site?: Site): void {
    this.actionsLeft = actionBudget;
    this.site = site;
    this.nesting = 0;
    for (const store of this.perHandlerStores.values()) store.clear();
  }

  spend(cost: number, at: Position | undefined): void {
    if (cost > 0 && (this.actionsLeft -= cost) < 0) throw new ScriptError(FAILURES.tooManyActions, at);
  }

  /** Cuts a text to what a string holds. */
  cut(text: string): string {
    return text.slice(0, this.program.limits.maxStringLength - 1);
  }

  global(index: number): Global {
    return itemAt(this.program.globals, index, 'global');
  }

  store(index: number): Store {
    return this.perHandlerStores.get(index) ?? itemAt(this.host.stores, index, 'store');
  }
}

export function zeroOf(type: ValueType | 'void' | 'statistic'): Value {
  return type === 'string' ? '' : 0n;
}

export function itemAt<Item>(list: readonly Item[], index: number, kind: string): Item {
  const item = list[index];
  if (item === undefined) throw damagedModule(`it has no ${kind} ${index}`);
  return item;
}
