// What a test needs of the machine. Each check is independent of the product, so a broken product never skips a test.
// The benchmarks ask too, so this and what it imports are plain JavaScript.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { whyNoTracingPrograms } from './kernel.js';

const isRoot = process.geteuid() === 0;
const succeeds = (...argv) => spawnSync(argv[0], argv.slice(1), { stdio: 'ignore' }).status === 0;

/** Each gives the reason why the machine lacks it, or nothing. */
const MACHINE_FEATURES = {
  root: () => (isRoot ? undefined : 'needs root'),
  btf: () => (existsSync('/sys/kernel/btf/vmlinux') ? undefined : 'this kernel has no BTF'),
  ebpf() {
    const refusal = whyNoTracingPrograms();
    if (!refusal) return obstacle('btf');
    return isRoot ? `this kernel refuses eBPF tracing programs (${refusal})` : 'needs root, to load eBPF';
  },
  uprobes: () =>
    obstacle('ebpf') ?? (existsSync('/sys/bus/event_source/devices/uprobe') ? undefined : 'this kernel has no uprobes'),
  namespaces: () =>
    obstacle('root') ??
    (succeeds('unshare', '--mount', '--net', '--pid', '--fork', 'true')
      ? undefined
      : 'root cannot make namespaces here'),
  ptrace: () =>
    obstacle('strace') ?? (succeeds('strace', '-o', '/dev/null', 'true') ? undefined : 'ptrace is not allowed here'),
};

function missingProgram(name) {
  if (succeeds('sh', '-c', 'command -v "$1"', 'sh', name)) return undefined;
  const reason = `${name} is not installed`;
  // `npm test` sets this once every package of .ci/packages.txt is there.
  if (process.env.TAPLINE_TEST_PACKAGES === 'installed')
    throw new Error(`${reason}: add its package to .ci/packages.txt`);
  return reason;
}

const obstacles = new Map();

/**
 * Why this machine lacks one of these features or programs; nothing when it has them all.
 * @param {string[]} needs
 * @returns {string | undefined}
 */
export function obstacle(...needs) {
  for (const need of needs) {
    if (!obstacles.has(need))
      obstacles.set(need, need in MACHINE_FEATURES ? MACHINE_FEATURES[need]() : missingProgram(need));
    if (obstacles.get(need)) return obstacles.get(need);
  }
  return undefined;
}
