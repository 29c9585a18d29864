// One handler as the main function of a program:
//
//   which site? | still running? | filters | take scratch memory | the body, or its steps | finish
import { FAILURES, type Handler, type Statement } from '@tapline/module/ir';
import { isFilter } from '../../optimise/filters.ts';
import { reachedFunctions } from '../../tree/walk.ts';
import { Builder } from '../bpf/builder.ts';
import { assemble, type AssembledFunction } from '../bpf/link.ts';
import { Label } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { HEADER } from '../scratch.ts';
import { lowerFunction, transferSize } from './calls.ts';
import { raise } from './failures.ts';
import { Frame, NeedsScratch } from './frame.ts';
import { hitsEntryOf, prepareHits, timeHit, type HitsEntry } from './hits.ts';
import { jumpOn } from './longs.ts';
import { Lowering, type LoweringContext } from './lowering.ts';
import { checkRunning, findSite, finishRun, takeScratch } from './run.ts';
import { isPlain } from './shape.ts';
import { HandlerState, runsInSteps, type Survey } from './state.ts';
import { lowerRoutine } from './statements.ts';
import { driveSteps, Steps } from './steps.ts';
import { rememberTask } from './task-fields.ts';
import { resetWatchdog } from './watchdog.ts';

export interface LoweredHandler {
  main: AssembledFunction;
  /** Its own functions. Any other that it calls is a subprogram. */
  others: AssembledFunction[];
  usesCookie: boolean;
  hits?: HitsEntry;
}

/** The top word of the stack is left for the passing use of helpers. */
const FIRST_FREE_ON_STACK = 8;
/** Leaves room for the two subprograms that a plain handler may call. */
const MOST_STACK = 448;

export function lowerHandler(resources: Resources, handler: Handler, uses: Survey, name: string): LoweredHandler {
  if (!runsInSteps(uses) && isPlain(handler.body, resources.plan)) {
    try {
      const lowered = lower(resources, handler, uses, name, false);
      if (lowered.main.stackSize <= MOST_STACK) return lowered;
    } catch (error) {
      if (!(error instanceof NeedsScratch)) throw error;
    }
  }
  return lower(resources, handler, uses, name, true);
}

const skipsRun = (statement: Statement): statement is Statement & { op: 'if' } =>
  statement.op === 'if' && statement.then[0]?.op === 'return' && statement.otherwise.length === 0;

function lower(
  resources: Resources,
  handler: Handler,
  uses: Survey,
  name: string,
  hasScratch: boolean,
): LoweredHandler {
  const b = new Builder(name, 'main', 1);
  const [finished, out] = [new Label(), new Label()];
  const stack = new Frame(FIRST_FREE_ON_STACK, b);
  const frame = hasScratch ? new Frame(resources.scratch.fixedEnd) : stack;
  const state = new HandlerState(handler, uses, b, resources, frame);
  const around = {
    b,
    resources,
    state,
    frame,
    routine: handler,
    faulted: state.faulted,
    finished,
    leave: () => b.jump(finished),
  };
  b.emit({ op: 'position', position: resources.positionOf(handler.at) });

  const early = new Lowering({ ...around, frame: stack, faulted: b.register() });
  const { site, usesCookie } = findSite(early, uses.usesSite, out);
  checkRunning(early, out);
  rememberTask(early);
  let filters = 0;
  for (const statement of handler.body) {
    if (!skipsRun(statement) || !isFilter(statement.condition)) break;
    jumpOn(early, statement.condition, true, out);
    filters++;
  }

  const cx = new Lowering(around);
  if (hasScratch) takeScratch(cx, out);
  state.start(cx, site);
  if (hasScratch) resetWatchdog(b);
  const hits = hitsEntryOf(resources, handler);
  if (hits) prepareHits(cx, hits);
  if (runsInSteps(uses)) lowerSteps(cx, uses, filters);
  else lowerRoutine(cx, filters);
  if (hasScratch) resources.scratch.end = Math.max(resources.scratch.end, frame.highest);
  b.mark(finished);
  timeHit(cx);
  finishRun(cx);
  b.mark(out);
  b.exit(0);
  return { main: assemble(b.finish()), others: state.functions, usesCookie, hits };
}

function lowerSteps(main: Lowering, uses: Survey, filters: number): void {
  const { resources, state, plan, b } = main;
  const { handler } = state;
  const transfer = main.frame.allocate(
    Math.max(0, ...[...uses.functions.values()].map((callee) => transferSize(plan, callee))),
  );
  const steps = new Steps(transfer);
  const around = { b: steps.b, resources, state, steps, faulted: state.faulted, finished: steps.finished };

  const frameEnds = new Map<number, number>();
  const frameAbove = (callees: Iterable<number>): Frame =>
    new Frame(Math.max(main.frame.top, ...[...callees].map((index) => frameEnds.get(index) ?? 0)));
  for (const [index, callee] of uses.functions) {
    const frame = frameAbove(reachedFunctions([callee.body], plan.program.functions, plan.remotes.isRemote));
    lowerFunction(index, callee, { ...around, frame });
    frameEnds.set(index, frame.highest);
  }

  const frame = frameAbove(frameEnds.keys());
  const leave: LoweringContext['leave'] = () => steps.b.jump(steps.finished);
  const start = steps.markResumable();
  lowerRoutine(new Lowering({ ...around, frame, routine: handler, leave }), filters);
  state.functions.push(steps.finish(resources, resources.positionOf(handler.at)));

  const { scratch } = resources;
  scratch.end = Math.max(scratch.end, frame.highest + plan.program.limits.maxNesting * steps.largestSave);
  scratch.slack = Math.max(scratch.slack, steps.largestSave);
  b.store(HEADER.resumeAt, start);
  b.store(HEADER.actionsLeft, handler.actionBudget);
  b.store(HEADER.savedEnd, frame.highest);
  for (const counter of [HEADER.depth, HEADER.failing]) b.store(counter, 0);
  state.functions.push(...driveSteps(b, handler.actionBudget, main.around.finished));
  raise(main, FAILURES.tooManyActions, handler.at);
}
