// The start and the end of one run of a handler.
import { CONTROL } from '@tapline/module/image';
import { HOOKS, isFileHook, isRuntimeHook } from '@tapline/module/ir';
import { item } from '../../tree/walk.ts';
import { Label, type Operand } from '../bpf/operations.ts';
import { inControl } from '../resources.ts';
import { HEADER, SLOTS_PER_CPU } from '../scratch.ts';
import { wakeRuntime } from '../subprograms/output.ts';
import { findScratch } from '../subprograms/subprogram.ts';
import { lowerLong } from './longs.ts';
import type { Lowering } from './lowering.ts';
import { resolveSharedEvent } from './site-table.ts';
import { OUTCOME } from './state.ts';
import { lookUpLong } from './tables.ts';

/** Works out which site fired, and goes to `unwanted` if it is none of ours. */
export function findSite(cx: Lowering, isNeeded: boolean, unwanted: Label): { site: Operand; usesCookie: boolean } {
  const { b } = cx;
  const { sites, selector } = cx.state.handler;
  const { hook, match = 0 } = item(sites, 0);
  if (selector && sites.length === 1) {
    b.jumpIf(lowerLong(cx, selector), '!=', match, unwanted);
  } else if (selector) {
    const numbers: (bigint | undefined)[] = [];
    sites.forEach((site, index) => (numbers[site.match ?? 0] ??= BigInt(index + 1)));
    const number = lookUpLong(
      cx,
      Array.from(numbers, (found) => found ?? 0n),
      lowerLong(cx, selector),
    );
    b.jumpIf(number, '==', 0, unwanted);
    return { site: b.alu(number, '-', 1), usesCookie: false };
  } else if (isNeeded) {
    const usesCookie = cx.resources.features.cookies && HOOKS[hook.kind].takesCookie;
    const site = usesCookie ? b.helper('get_attach_cookie', b.parameter(0)) : b.register();
    if (!usesCookie) b.emit({ op: 'patchable', result: site });
    if (isFileHook(hook)) resolveSharedEvent(cx, site, unwanted);
    return { site, usesCookie };
  }
  return { site: 0n, usesCookie: false };
}

/** The runtime calls `begin` and `end` handlers while the others are stopped. */
export function checkRunning({ b, state }: Lowering, stopped: Label): void {
  if (!isRuntimeHook(item(state.handler.sites, 0).hook)) b.jumpIf(b.load(inControl(CONTROL.running)), '==', 0, stopped);
}

/** Takes the first free slot of this CPU's. With none, it counts the run as skipped. */
export function takeScratch({ b, resources }: Lowering, skipped: Label): void {
  const taken = new Label();
  const first = b.alu(b.helper('get_smp_processor_id'), '*', SLOTS_PER_CPU);
  const slot = b.register();
  b.repeat(SLOTS_PER_CPU, 1, (index, none) => {
    findScratch(b, resources, b.alu(first, '+', index, slot), () => b.jump(none));
    if (resources.features.atomics) return b.jumpIf(b.compareExchange(HEADER.busy, 0n, 1n), '==', 0, taken);
    b.atomicAdd(HEADER.busy, 1);
    b.jumpIf(b.load(HEADER.busy), '==', 1, taken);
    b.atomicAdd(HEADER.busy, -1);
  });
  b.atomicAdd(inControl(CONTROL.skipped), 1);
  b.jump(skipped);
  b.mark(taken);
  b.store(HEADER.slot, slot);
  b.store(HEADER.outputLength, 0);
}

/** Sends what the run printed, then tells the runtime of an exit or an error, then frees the scratch memory. */
export function finishRun(cx: Lowering): void {
  const { b, state, resources } = cx;
  if (state.buffersOutput) b.when([b.load(HEADER.outputLength), '!=', 0], () => cx.callSubprogram('flush'));
  const on = (outcome: number, act: () => void): void => {
    if (state.possibleOutcomes & outcome) b.whenSet(cx.read(state.outcome), outcome, act);
  };
  on(OUTCOME.failed, () => {
    const { suppressHandlerErrors, maxErrors } = cx.plan.program.limits;
    b.atomicAdd(inControl(CONTROL.errors), 1);
    if (suppressHandlerErrors) return;
    b.when([b.load(inControl(CONTROL.errors)), '>', maxErrors], () => b.store(inControl(CONTROL.running), 0));
    wakeRuntime(b, resources);
  });
  on(OUTCOME.exited, () => {
    b.store(inControl(CONTROL.exitStatus), cx.read(state.exitStatus));
    b.store(inControl(CONTROL.exitRequested), 1);
    wakeRuntime(b, resources);
  });
  if (!cx.frame.isScratch) return;
  if (resources.features.atomics) b.store(HEADER.busy, 0);
  else b.atomicAdd(HEADER.busy, -1);
}
