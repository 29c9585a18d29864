// System call probes pass over 32-bit code, which numbers its calls differently. This says when there is some.
import { allProcesses, readProc } from '../../kernel/host/proc.ts';
import type { Probe } from '../probes/probe.ts';

/** Keeps the look at a whole host to some tens of milliseconds. */
const MOST_PROCESSES = 2000;

const UNSEEN = '32-bit code, and syscall probes do not see its calls. Probe kernel.trace("sys_enter") for those.';

/** Its auxiliary vector starts with a small tag. As a 64-bit word, that has an upper half of zeros. */
const isNarrow = (pid: number): boolean => /^.{4}(?!\0{4}).{4}/s.test(readProc(`${pid}/auxv`));

export const probesSystemCalls = (probes: Probe[]): boolean =>
  probes.some(({ spec }) =>
    spec.attachments.some(({ hook }) => hook.kind === 'tracepoint' && ['sys_enter', 'sys_exit'].includes(hook.name)),
  );

/** Of the target or, with none, of any process. The caller may have no right to know which. */
export function compatProcessWarning(targetPid: number | undefined): string | undefined {
  if (targetPid !== undefined) return isNarrow(targetPid) ? `process ${targetPid} runs ${UNSEEN}` : undefined;
  return allProcesses().slice(-MOST_PROCESSES).some(isNarrow) ? `a process on this host runs ${UNSEEN}` : undefined;
}
