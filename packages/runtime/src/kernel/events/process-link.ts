// A multi-uprobe link that is limited to one process. Forked children do not inherit it.
import { closeSync } from 'node:fs';
import { withOpen } from '@tapline/base';
import { Attributes, bpf, wordArray } from '../bpf/bpf.ts';
import { hasUprobeBatches } from '../bpf/features.ts';
import { ATTACH_TYPES, loadProgram, PROGRAM_TYPES } from '../bpf/program.ts';
import { cString, failedWith } from '../libc/libc.ts';
import type { UprobePlace } from './tracefs.ts';

/** r0 = 0; exit */
const DO_NOTHING = Buffer.from('b7000000000000009500000000000000', 'hex');

export const BATCH_OF_UPROBES = { type: PROGRAM_TYPES.kprobe, attachType: ATTACH_TYPES.uprobeMulti };

export function linkInProcess(
  program: number,
  pid: number,
  { path, onReturn }: { path: string; onReturn: boolean },
  places: { hook: UprobePlace; site: number }[],
): number {
  const request = new Attributes()
    .u32(0, program)
    .u32(8, ATTACH_TYPES.uprobeMulti)
    .pointer(16, cString(path))
    .pointer(24, wordArray(places.map(({ hook }) => hook.offset)))
    .pointer(32, wordArray(places.map(({ hook }) => hook.semaphoreOffset ?? 0)))
    .pointer(40, wordArray(places.map(({ site }) => site)))
    .u32(48, places.length)
    .u32(52, Number(onReturn))
    .u32(56, pid);
  return bpf('linkCreate', request);
}

let present: boolean | undefined;

/**
 * Early kernels matched only one thread of the process. Fixed kernels are recognised by their EINVAL for a negative
 * pid.
 */
export function hasProcessLinks(): boolean {
  const detect = (): boolean => {
    const program = loadProgram({ name: 'tapl_feature', instructions: DO_NOTHING }, BATCH_OF_UPROBES);
    try {
      const places = [{ hook: { offset: 0 }, site: 0 }];
      closeSync(withOpen(program, () => linkInProcess(program, 2 ** 32 - 1, { path: '/', onReturn: false }, places)));
      return false;
    } catch (error) {
      return failedWith(error, 'EINVAL');
    }
  };
  return (present ??= hasUprobeBatches() && detect());
}
