// `@const("NAME")`. BTF has the kernel's enumerators but not its macros, so the commonest of those are listed here.
// They are part of its interface to programs, or have not changed since Linux 5.10.
import type { Architecture } from '@tapline/module';
import { constants } from 'node:os';
import { configNumber } from '../syntax/index.ts';
import { systemCallsOf } from './system-calls/catalogue.ts';
import type { TargetFacts } from './target-facts.ts';
import { tickRate } from './timers.ts';

export const MACROS = `
  O_RDONLY=0 O_WRONLY=1 O_RDWR=2 O_ACCMODE=3 O_CREAT=0o100 O_EXCL=0o200 O_NOCTTY=0o400 O_TRUNC=0o1000 O_APPEND=0o2000
  O_NONBLOCK=0o4000 O_DSYNC=0o10000 O_NOATIME=0o1000000 O_CLOEXEC=0o2000000 O_SYNC=0o4010000 O_PATH=0o10000000
  AT_FDCWD=-100 AT_SYMLINK_NOFOLLOW=0x100 AT_REMOVEDIR=0x200 AT_EMPTY_PATH=0x1000 SEEK_SET=0 SEEK_CUR=1 SEEK_END=2
  S_IFMT=0o170000 S_IFSOCK=0o140000 S_IFLNK=0o120000 S_IFREG=0o100000 S_IFBLK=0o60000 S_IFDIR=0o40000 S_IFCHR=0o20000
  S_IFIFO=0o10000 S_ISUID=0o4000 S_ISGID=0o2000 S_ISVTX=0o1000 FMODE_READ=1 FMODE_WRITE=2 MINORBITS=20 PATH_MAX=4096
  ATTR_MODE=1 ATTR_UID=2 ATTR_GID=4 ATTR_SIZE=8 MAY_EXEC=1 MAY_WRITE=2 MAY_READ=4
  PROT_NONE=0 PROT_READ=1 PROT_WRITE=2 PROT_EXEC=4 MAP_SHARED=1 MAP_PRIVATE=2 MAP_FIXED=0x10 MAP_ANONYMOUS=0x20
  VM_READ=1 VM_WRITE=2 VM_EXEC=4 VM_SHARED=8
  CLONE_VM=0x100 CLONE_FS=0x200 CLONE_FILES=0x400 CLONE_SIGHAND=0x800 CLONE_VFORK=0x4000 CLONE_PARENT=0x8000
  CLONE_THREAD=0x10000 CLONE_NEWNS=0x20000 CLONE_NEWUSER=0x10000000 CLONE_NEWPID=0x20000000 CLONE_NEWNET=0x40000000
  TASK_RUNNING=0 TASK_INTERRUPTIBLE=1 TASK_UNINTERRUPTIBLE=2 __TASK_STOPPED=4 __TASK_TRACED=8 EXIT_DEAD=0x10
  EXIT_ZOMBIE=0x20 TASK_DEAD=0x80 TASK_NOLOAD=0x400 TASK_COMM_LEN=16 PF_EXITING=4 PF_KTHREAD=0x200000 MAX_RT_PRIO=100
  FUTEX_WAIT=0 FUTEX_WAKE=1 FUTEX_WAIT_BITSET=9 FUTEX_WAKE_BITSET=10 FUTEX_PRIVATE_FLAG=128 FUTEX_CLOCK_REALTIME=256
  AF_UNSPEC=0 AF_UNIX=1 AF_LOCAL=1 AF_INET=2 AF_INET6=10 AF_NETLINK=16 AF_PACKET=17 PF_UNIX=1 PF_LOCAL=1 PF_INET=2
  PF_INET6=10 SOL_SOCKET=1 SOL_IP=0 SOL_TCP=6 SOL_UDP=17 ETH_P_IP=0x800 ETH_P_ARP=0x806 ETH_P_IPV6=0x86dd
  ERESTARTSYS=512 ERESTARTNOINTR=513 ERESTARTNOHAND=514 ERESTART_RESTARTBLOCK=516 MAX_ERRNO=4095 SIGRTMIN=32 SIGRTMAX=64
  NSEC_PER_USEC=1000 NSEC_PER_MSEC=1000000 NSEC_PER_SEC=1000000000 USEC_PER_SEC=1000000 MSEC_PER_SEC=1000
  POLLIN=1 POLLPRI=2 POLLOUT=4 POLLERR=8 POLLHUP=0x10 POLLNVAL=0x20 POLLRDHUP=0x2000 EPOLLIN=1 EPOLLPRI=2 EPOLLOUT=4
  EPOLLERR=8 EPOLLHUP=0x10 EPOLLRDHUP=0x2000 EPOLLONESHOT=0x40000000 EPOLLET=0x80000000 F_RDLCK=0 F_WRLCK=1 F_UNLCK=2
  CAP_CHOWN=0 CAP_DAC_OVERRIDE=1 CAP_DAC_READ_SEARCH=2 CAP_FOWNER=3 CAP_KILL=5 CAP_SETGID=6 CAP_SETUID=7
  CAP_NET_BIND_SERVICE=10 CAP_NET_ADMIN=12 CAP_NET_RAW=13 CAP_IPC_LOCK=14 CAP_SYS_MODULE=16 CAP_SYS_RAWIO=17
  CAP_SYS_CHROOT=18 CAP_SYS_PTRACE=19 CAP_SYS_ADMIN=21 CAP_SYS_NICE=23 CAP_SYS_RESOURCE=24 CAP_PERFMON=38 CAP_BPF=39
  ETH_P_802_2=4 BITS_PER_LONG=64 INT_MAX=0x7fffffff UINT_MAX=0xffffffff LONG_MAX=0x7fffffffffffffff NULL=0 `;

const MACROS_OF: Record<Architecture, string> = {
  x86_64: ' O_DIRECT=0o40000 O_LARGEFILE=0o100000 O_DIRECTORY=0o200000 O_NOFOLLOW=0o400000 ',
  arm64: ' O_DIRECTORY=0o40000 O_NOFOLLOW=0o100000 O_DIRECT=0o200000 O_LARGEFILE=0o400000 ',
};

/** Linux numbers these alike on both architectures. */
const ERRORS_AND_SIGNALS = new Map(Object.entries<number>({ ...constants.errno, ...constants.signals }));

function pageShift(target: TargetFacts): bigint {
  if (target.architecture === 'x86_64') return 12n;
  return BigInt(target.config('CONFIG_ARM64_PAGE_SHIFT') || target.configOr('CONFIG_PAGE_SHIFT', '12'));
}

function systemCallNumber(name: string, { architecture }: TargetFacts): bigint | undefined {
  const call = systemCallsOf(architecture).get(name);
  return call && BigInt(call.number);
}

export function constantValue(name: string, target: TargetFacts): bigint | undefined {
  if (!/^\w+$/.test(name)) return undefined;
  if (name === 'HZ') return BigInt(tickRate(target));
  if (name === 'PAGE_SHIFT') return pageShift(target);
  if (name === 'PAGE_SIZE') return 1n << pageShift(target);
  if (name.startsWith('__NR_')) return systemCallNumber(name.slice('__NR_'.length), target);
  const setting = name.startsWith('CONFIG_') ? configNumber(target.config(name)?.replace(/^y$/, '1') ?? '') : undefined;
  if (setting !== undefined) return setting;
  const listed = new RegExp(`\\s${name}=(\\S+)`).exec(MACROS + MACROS_OF[target.architecture])?.[1];
  const value = listed ?? ERRORS_AND_SIGNALS.get(name);
  return value === undefined ? target.btf().constant(name) : BigInt(value);
}
