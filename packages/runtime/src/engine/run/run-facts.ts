// What handlers can learn about the run and about the process that holds it.
import { readFileSync } from 'node:fs';
import { TaplineError } from '@tapline/base';
import type { SettingName } from '@tapline/module/image';
import { kernelClockNs } from '../../kernel/host/clock.ts';
import { onlineCpus } from '../../kernel/host/cpus.ts';
import { namespacesOf, type Namespaces, type Owner, pidNamespaceSetting } from '../../kernel/host/owner.ts';
import { formatNow, secondsEastOfUtc } from '../../kernel/libc/local-time.ts';
import type { RunSettings } from '../../protocol/messages.ts';
import type { TaskFacts } from '../interpreter/index.ts';

const CLOCK_STEP_MS = 2;
/** In /proc/PID/stat, counted from the field after the name. */
const CPU_FIELD = 36;

export function targetNamespaces({ namespacesPid }: RunSettings, owner: Owner): Namespaces {
  const namespaces = namespacesPid === undefined ? owner.namespaces : namespacesOf(namespacesPid);
  if (namespaces) return namespaces;
  const remedy = 'Give the pid of a running process that you may inspect.';
  throw new TaplineError('no-such-process', `cannot read the namespaces of process ${namespacesPid}`, remedy);
}

export function settingReader(settings: RunSettings, owner: Owner, target: Namespaces): (name: SettingName) => bigint {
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
    pid_namespace: () => pidNamespaceSetting(owner.namespaces.pid),
    online_cpus: () => onlineCpus().length,
    timezone_offset: secondsEastOfUtc,
    timezone_name: () => Buffer.from(formatNow('%Z').padEnd(8, '\0'), 'latin1').readBigInt64LE(),
    caller_uid: () => owner.uid,
    target_pid_namespace: () => target.pid,
    target_user_namespace: () => target.user,
    remote_id: () => settings.remote?.id ?? -1,
  };
  return (name) => BigInt(readers[name]());
}

function epochOffsetNs(nowMs: number): bigint {
  return BigInt(Math.round(nowMs * 1000)) * 1000n - kernelClockNs();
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
