// What handlers can learn about the run and about the process that holds it.
import { readFileSync, statSync } from 'node:fs';
import type { SettingName } from '@tapline/module/image';
import { onlineCpus } from '../host/cpus.ts';
import type { TaskFacts } from '../interpreter/index.ts';
import type { RunSettings } from '../protocol/messages.ts';

/** Whom a run is for. */
export interface Owner {
  uid: number;
  gid: number;
  /** The inode number of the PID namespace in which the owner's pids count. */
  pidNamespace: number;
}

const INITIAL_PID_NAMESPACE = 0xeffffffc;
const CLOCK_STEP_MS = 2;
/** In /proc/PID/stat, counted from the field after the name. */
const CPU_FIELD = 36;

export function pidNamespaceOf(pid: number | 'self'): number | undefined {
  return statSync(`/proc/${pid}/ns/pid`, { throwIfNoEntry: false })?.ino;
}

export function thisUser(): Owner {
  const pidNamespace = pidNamespaceOf('self') ?? INITIAL_PID_NAMESPACE;
  return { uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0, pidNamespace };
}

export function settingReader(settings: RunSettings, owner: Owner): (name: SettingName) => bigint {
  let epochOffset = epochOffsetNs(performance.timeOrigin + performance.now());
  const readers: Record<SettingName, () => number | bigint> = {
    target: () => settings.targetPid ?? 0,
    runtime_pid: () => process.pid,
    // Date.now() is coarse, so it is believed only once the clock has been set.
    epoch_offset_ns: () => {
      const coarse = epochOffsetNs(Date.now());
      if (Math.abs(Number(coarse - epochOffset)) > CLOCK_STEP_MS * 1e6) epochOffset = coarse;
      return epochOffset;
    },
    pid_namespace: () => (owner.pidNamespace === INITIAL_PID_NAMESPACE ? 0 : owner.pidNamespace),
    online_cpus: () => onlineCpus().length,
    timezone_offset: () => -60 * new Date().getTimezoneOffset(),
    caller_uid: () => owner.uid,
  };
  return (name) => BigInt(readers[name]());
}

function epochOffsetNs(nowMs: number): bigint {
  return BigInt(Math.round(nowMs * 1000)) * 1000n - process.hrtime.bigint();
}

export function taskFacts(owner: Owner): TaskFacts {
  const ownFile = (name: string): string => readFileSync(`/proc/self/${name}`, 'latin1').trimEnd();
  return {
    pid: () => BigInt(process.pid),
    tid: () => BigInt(process.pid),
    uid: () => BigInt(owner.uid),
    gid: () => BigInt(owner.gid),
    cpu: () =>
      BigInt(
        ownFile('stat')
          .replace(/^.*\) /s, '')
          .split(' ')[CPU_FIELD] ?? 0,
      ),
    execname: () => ownFile('comm'),
  };
}
