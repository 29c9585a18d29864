// Puts the kernel's error numbers into words.
import { readFileSync } from 'node:fs';
import { release } from 'node:os';
import { attempt, errorCode, TaplineError } from '@tapline/base';
import type { Attachment } from '@tapline/module/image';
import { NoSuchPmu } from '../../kernel/events/perf-event.ts';
import { mayLoadProbes } from '../../kernel/host/rights.ts';
import { lockedMemoryLimit } from '../../kernel/libc/memory.ts';
import { attacherOf } from './attach/index.ts';
import { NO_SUCH_EVENT } from './attach/perf.ts';

const MORE_FILES = 'Raise the limit on open files (ulimit -n), or probe fewer places.';
const MORE_LOCKED =
  'Before Linux 5.11, eBPF counts against it. Raise it (ulimit -l, or LimitMEMLOCK), or allow CAP_SYS_RESOURCE.';
const LOCKED_DOWN =
  'The kernel is locked down (lockdown=confidentiality), which forbids tracing: boot it with lockdown=integrity.';
const OPTIONAL = 'Remove that probe point, or make it optional with "?".';

/** For a failure to make a map or to load a program, when the verifier has no part in it. */
export function loadRefusal(what: string, cause: unknown): unknown {
  const code = errorCode(cause);
  if (code === undefined || cause instanceof TaplineError) return cause;
  const refusal = (id: string, reason: string, remedy: string): TaplineError =>
    new TaplineError(id, `cannot load ${what}: ${reason}`, remedy, { cause });
  switch (code) {
    case 'EPERM':
    case 'EACCES':
      if (!mayLoadProbes()) return noRightToLoad();
      return isShortOfLockedMemory()
        ? refusal('no-memory', `the limit on locked memory, ${lockedMemoryLimit() / 1024} kB, is too low`, MORE_LOCKED)
        : refusal('no-permission', 'the kernel does not permit it', securityRemedy());
    case 'ENOSYS':
      return refusal('no-ebpf', 'this kernel has no eBPF', 'Boot a kernel built with CONFIG_BPF_SYSCALL=y.');
    case 'ENOMEM':
    case 'E2BIG':
      return refusal('no-memory', 'the kernel has no room for it', 'Use smaller arrays, or a smaller buffer.');
    case 'EMFILE':
      return refusal('too-many-files', 'too many files are open', MORE_FILES);
    default:
      return refusal('load-failed', `the kernel answered ${code}`, 'Check that the kernel has CONFIG_BPF_EVENTS=y.');
  }
}

function noRightToLoad(): TaplineError {
  return new TaplineError(
    'no-permission',
    'you have no right to load eBPF, and the module has kernel probes',
    'Run it as root, or join the group stapusr, stapsys or stapdev on a host where tapline-run --serve is running.',
  );
}

export function attachRefusal({ hook, probePoint }: Attachment, cause: unknown): TaplineError {
  if (cause instanceof TaplineError) return cause;
  const refusal = (reason: string, remedy = OPTIONAL, id = 'cannot-attach'): TaplineError =>
    new TaplineError(id, `cannot attach to ${probePoint}: ${reason}`, remedy, { cause });
  if (cause instanceof NoSuchPmu) return refusal(cause.message);
  const code = errorCode(cause);
  const explanation = code && attacherOf(hook).explain?.(hook, code);
  if (explanation) return refusal(...explanation);
  switch (code) {
    case undefined:
      throw cause;
    case 'EPERM':
    case 'EACCES':
      return refusal('the kernel does not permit it', securityRemedy());
    case 'EMFILE':
      return refusal('too many files are open', MORE_FILES, 'too-many-files');
    case 'ENOENT':
      return refusal('it does not exist on this host');
    case 'ESRCH':
      return refusal('there is no such process');
    case 'EADDRNOTAVAIL':
      return refusal('several functions have that name');
    case 'ENOTSUPP':
    case 'ENOTSUP':
      return refusal('the kernel cannot probe that place');
    default:
      return refusal(`the kernel answered ${code}`);
  }
}

export function counterRefusal(name: string, cause: unknown): unknown {
  const code = errorCode(cause);
  if (!['ENOENT', 'ENODEV', 'ENOTSUP', 'EINVAL'].includes(code ?? '')) return loadRefusal(`the counter ${name}`, cause);
  const [reason, remedy] = NO_SUCH_EVENT;
  return new TaplineError('cannot-attach', `cannot open the counter ${name}: ${reason}`, remedy, { cause });
}

function securityRemedy(): string {
  return isLockedDown()
    ? LOCKED_DOWN
    : "Check the container's capabilities and seccomp profile, the kernel's lockdown, and any other security module.";
}

function isShortOfLockedMemory(): boolean {
  return /^(4\.|5\.(\d|10)\b)/.test(release()) && Number.isFinite(lockedMemoryLimit());
}

/** A lock-down hides a helper that every kernel has. That tells of it where securityfs is not mounted. */
export function lockDownRefusal(verifierLog: string): TaplineError | undefined {
  if (!isLockedDown() && !/(unknown func|cannot use helper) bpf_probe_read_kernel/.test(verifierLog)) return undefined;
  return new TaplineError('no-permission', 'cannot load the probes: the kernel does not permit it', LOCKED_DOWN);
}

function isLockedDown(): boolean {
  return attempt(() => readFileSync('/sys/kernel/security/lockdown', 'latin1'))?.includes('[confidentiality]') ?? false;
}
