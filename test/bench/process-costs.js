// What a running process has used so far.
import { readFileSync } from 'node:fs';

const MS_PER_TICK = 10;

export function cpuMilliseconds(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
  return (Number(user) + Number(system)) * MS_PER_TICK;
}

/** `VmHWM` is the peak. A process that has ended has no size. */
export function residentMegabytes(pid, field = 'VmRSS') {
  try {
    const size = new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
    return size ? (Number(size[1]) * 1024) / 1e6 : undefined;
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return undefined;
    throw error;
  }
}
