// The handlers that the compiler adds to a probe: those that watch jumps for it, and those that carry a return probe's
// body to each place where one of its functions can return.
import type { Expression, Hook, Position, Statement } from '@tapline/module/ir';
import type { Bookkeeper, Bookkeeping, ReturnPlan } from '../probes/bookkeeping.ts';
import { contextWord } from '../probes/code.ts';
import type { Expansion } from '../probes/expand.ts';
import type { ProbeEvent, TargetAccess } from '../probes/provider.ts';
import { evaluate, intrinsic, long } from '../tree/nodes.ts';
import { forgetAbort } from './abort.ts';
import { type HandlerDraft, RoutineDraft } from './drafts.ts';
import { compilerAccess, guardsOf } from './guards.ts';
import type { Session } from './session.ts';

/** Linking puts the probe's body for each function in its cases. */
export const RETURN_BODIES: Statement & { op: 'switch' } = { op: 'switch', value: intrinsic('site'), cases: [] };

interface Owner {
  session: Session;
  at: Position;
  optional: boolean;
  point: string;
  guard: ProbeEvent['guard'];
}

function draftOf(
  { session, at, optional, guard }: Owner,
  events: ProbeEvent[],
  code: (access: TargetAccess) => Statement[],
): HandlerDraft {
  const routine = new RoutineDraft();
  const first = { ...events[0], point: '', guard };
  const preamble = guard ? guardsOf(session, routine, first, at) : [];
  const sites = events.map((event) => ({ event, name: event.point, optional }));
  return {
    routine,
    preamble,
    cases: [{ sites, body: code(compilerAccess(session, routine, first, at)) }],
    shared: [],
    at,
  };
}

function keeperDraft(owner: Owner, keeper: Bookkeeper): HandlerDraft {
  const events = keeper.sites.map((site) => ({ ...site, point: owner.point }));
  return { ...draftOf(owner, events, (access) => keeper.run(access)), order: keeper.order, isAuxiliary: true };
}

function returnDrafts(owner: Owner, plan: ReturnPlan): HandlerDraft[] {
  return plan.stops.map((stop) => {
    const events = stop.hooks.map((hook) => ({ hook, point: owner.point }));
    const draft = draftOf(owner, events, (access) => {
      const condition = access.call('__has_returns', []);
      const next = evaluate(intrinsic('set_site', access.call('__take_return', [])));
      const body = [next, ...forgetAbort(owner.session, owner.at), RETURN_BODIES];
      const each: Statement = plan.hasTailCalls
        ? { op: 'loop', condition, body, cost: 0 }
        : { op: 'if', condition, then: body, otherwise: [] };
      return [...stop.begin(access), each];
    });
    return { ...draft, order: stop.order, carries: { plan, isBeforeReturn: stop.isBeforeReturn } };
  });
}

export function bookkeepingFor(session: Session, expansions: Expansion[], at: Position): HandlerDraft[] {
  const optional = new Map<Bookkeeping, boolean>();
  for (const expansion of expansions) {
    for (const event of expansion.events) {
      if (event.bookkeeping) optional.set(event.bookkeeping, expansion.optional || event.optional === true);
    }
  }
  return [...optional].flatMap(([{ point, guard, bookkeepers, returns }, optional]) => {
    const owner = { session, at, optional, point, guard };
    const keepers = bookkeepers.filter(({ sites }) => sites.length > 0).map((keeper) => keeperDraft(owner, keeper));
    return returns ? [...keepers, ...returnDrafts(owner, returns)] : keepers;
  });
}

/** What a module needs once if it follows calls: their frames go with forks and exits, and losses are reported. */
export function callHousekeeping(session: Session, at: Position): HandlerDraft[][] {
  const owner = { session, at, optional: false, point: '', guard: undefined };
  const handler = (hook: Hook, point: string, name: string, ...args: Expression[]): HandlerDraft[] => [
    { ...draftOf(owner, [{ hook, point }], (access) => [evaluate(access.call(name, args))]), isAuxiliary: true },
  ];
  const onTracepoint = (tracepoint: string, name: string, argument: Expression): HandlerDraft[] =>
    handler({ kind: 'tracepoint', name: tracepoint }, `kernel.trace("${tracepoint}")`, name, argument);
  const last = 2n ** 63n - 1n;
  return [
    onTracepoint('sched_process_fork', '__fork_frames', contextWord(1)),
    onTracepoint('sched_process_exec', '__end_frames', long(1)),
    onTracepoint('sched_process_exit', '__end_frames', long(0)),
    handler({ kind: 'end', order: last }, 'end', '__report_returns'),
    handler({ kind: 'error', order: last }, 'error', '__report_returns'),
  ];
}
