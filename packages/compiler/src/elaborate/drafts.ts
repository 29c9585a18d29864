// The program while its types are still being inferred. Its code is IR, with indexes that `link.ts` renumbers.
import type { CType, TypeSource } from '@tapline/debuginfo';
import type { Capability, Expression, Extractor, Histogram, Position, Statement } from '@tapline/module/ir';
import type { Defined } from '../library/library.ts';
import type { ReturnPlan } from '../probes/bookkeeping.ts';
import type { AddressSpace, ProbeEvent } from '../probes/provider.ts';
import type { GlobalDefinition } from '../syntax/index.ts';
import type { Type } from './inference.ts';

/** What a long is known to point to, so that `->` can follow it. */
export interface Pointer {
  type: CType;
  space: AddressSpace;
  /** Where to complete a type that is only declared. */
  types?: TypeSource | undefined;
}

export interface Typed {
  code: Expression;
  type: Type;
  pointer?: Pointer | undefined;
  /** Set when `@defined` or its like settles the value, so that the branch not taken need not make sense. */
  decided?: boolean | undefined;
}

/** Anything that holds a value. */
export interface Holder {
  name: string;
  type: Type;
  at: Position;
  /** `mixed` once it has been given pointers to different types. */
  pointer?: Pointer | 'mixed';
}

export interface LocalDraft extends Holder {
  index: number;
  written: boolean;
  /** The first place where a script reads it. */
  readAt?: Position;
}

export interface GlobalDraft extends Holder {
  index: number;
  /** Absent for those that the compiler makes. */
  source?: Defined<GlobalDefinition>;
  /** With the place that settled their number. */
  keys?: { types: Type[]; at: Position };
  /** With the place that settled it. */
  holds?: { kind: 'value' | 'statistic'; at: Position };
  extractors: Set<Extractor>;
  histogram?: { shape: Histogram; at: Position };
  varianceShift?: number;
  capacity?: number;
  initial?: bigint | string | undefined;
  kernelSymbol?: string;
  perHandler: boolean;
  read: boolean;
  written: boolean;
}

export class RoutineDraft {
  readonly locals: LocalDraft[] = [];
  /** With the innermost place in the script that asks for it. */
  readonly needs = new Map<Capability, Position | undefined>();
  /** Each call of it. A recursive function may come to need more after it has been called. */
  readonly needListeners: ((where: Position | undefined, capability: Capability) => void)[] = [];
  readonly writes = new Set<GlobalDraft>();
  readonly callees = new Set<FunctionDraft>();
  readonly callers = new Set<RoutineDraft>();
  /** How often its code has depended on the event that it runs at. Code that never does serves any event. */
  contextUses = 0;
  /** Whether it can reach `abort()`. */
  aborts = false;
  labels = 0;

  addLocal(name: string, type: Type, at: Position): LocalDraft {
    const local = { name, type, at, index: this.locals.length, written: false };
    this.locals.push(local);
    return local;
  }

  /** The functions that it calls, directly or not. */
  reached(): FunctionDraft[] {
    const reached = new Set(this.callees);
    for (const { routine } of reached) for (const callee of routine.callees) reached.add(callee);
    return [...reached];
  }

  useContext(): void {
    // A recursive function may have callers before it is finished.
    if (this.contextUses++ === 0) for (const caller of this.callers) caller.useContext();
  }

  mayAbort(): void {
    if (this.aborts) return;
    this.aborts = true;
    for (const caller of this.callers) caller.mayAbort();
  }
}

export interface FunctionDraft {
  index: number;
  routine: RoutineDraft;
  parameters: LocalDraft[];
  /** It has the function's name and position. */
  result: Holder;
  body: Statement[];
  cost: number;
  /** The event that it was first reached from. */
  event?: ProbeEvent | undefined;
  builtin?: boolean;
}

export interface SiteDraft {
  event: ProbeEvent;
  /** What `pn()` gives. */
  name: string;
  optional: boolean;
}

/** It runs `preamble`, then the case that holds the site that fired, then `shared`. */
export interface HandlerDraft {
  routine: RoutineDraft;
  preamble: Statement[];
  cases: { sites: SiteDraft[]; body: Statement[] }[];
  shared: Statement[];
  at: Position;
  /** Among the handlers at one instruction: see `HANDLER_ORDER`. */
  order?: number;
  isAuxiliary?: true;
  /** It is a return probe's body for some functions, and runs within the handlers that carry that plan. */
  returnOf?: ReturnPlan;
  carries?: { plan: ReturnPlan; isBeforeReturn: boolean };
}
