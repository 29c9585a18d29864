// Debian's own programs, each with a fixed amount of work. A size of 1 takes about a second.
import { join } from 'node:path';

export const PROFILER = join(import.meta.dirname, '../../../packages/profile/bin/tapline-profile.js');

export const WORKLOADS = {
  python3: (size) => ['/usr/bin/python3', join(import.meta.dirname, 'workload.py'), String(12 * size)],
  xz: (size) => ['/usr/bin/xz', '--threads=1', '--stdout', ...Array(size).fill('/usr/lib/x86_64-linux-gnu/libc.so.6')],
};
