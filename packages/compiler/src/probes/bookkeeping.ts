// What a probe needs beside its own sites, when no single instruction stands for its event.
import type { KernelHook, Statement } from '@tapline/module/ir';
import type { ProbeEvent, TargetAccess } from './provider.ts';

/** A function that jumps to another returns after it. From this many jumps away, probes run in the script's order. */
export const FARTHEST_TAIL_CALL = 3;

/** The order of the handlers at one instruction. A script's own are at 0. Returns add their distance in tail calls. */
export const HANDLER_ORDER = { comingBack: -10, arrival: -1, jump: 1, return: 2 } as const;

/** Shared by the events of one probe point. */
export interface Bookkeeping {
  /** The probe point, for messages. */
  point: string;
  guard: ProbeEvent['guard'];
  bookkeepers: Bookkeeper[];
  returns?: ReturnPlan;
}

/** A handler of the compiler's own. */
export interface Bookkeeper {
  order: number;
  sites: { hook: KernelHook; numbers: Record<string, number> }[];
  run(access: TargetAccess): Statement[];
}

/** How the calls of some functions are followed to their returns. Each event has its index as the number `call`. */
export interface ReturnPlan {
  /** Records a call at its entry, or else leaves the handler. */
  enter(access: TargetAccess): Statement[];
  stops: ReturnStop[];
  /** Whether several calls can return at once. */
  hasTailCalls: boolean;
}

/** Instructions at which calls return. */
export interface ReturnStop {
  order: number;
  hooks: KernelHook[];
  isBeforeReturn: boolean;
  /** Readies the library's `__has_returns` and `__take_return`. */
  begin(access: TargetAccess): Statement[];
}
