// The runtime's side of the limit on one run of a handler, which the handler checks for itself.
import { CONTROL, type KernelImage } from '@tapline/module/image';
import type { ControlBlock } from '../../kernel/bpf/control.ts';
import { showPosition } from '../notices.ts';

export const LONG_RUN_REMEDY =
  'Leave long loops, such as foreach, to a timer or end probe that reads nothing of the kernel or the task, ' +
  'or raise the budget with --overhead-budget.';

/** Says why a handler has cut itself short, if one has since the last call. */
export function takeOverrun(control: ControlBlock, { positions }: KernelImage): string | undefined {
  const position = Number(control.get(CONTROL.overran));
  if (position === 0) return undefined;
  control.set(CONTROL.overran, 0n);
  const at = positions[position - 1];
  const limitMs = control.get(CONTROL.longestRun) / 1_000_000n;
  return (
    `one run of the handler${at ? ` at ${showPosition(at)}` : ''} held a CPU for ${limitMs} ms, which is all that the ` +
    `overhead budget allows, so it was cut short and the probes were removed. ${LONG_RUN_REMEDY}`
  );
}
