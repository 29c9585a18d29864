// Usage: calls GROUP...
// Makes groups of system calls, with the same arguments in every run. A group's name is the thread's while it runs.
// The calls that could change the system name a file or a descriptor that does not exist.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/msg.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

// Memory at a fixed place: what calls write goes to OUT, and what they read is put from IN on.
#define OUT 0x10000000L
#define IN (OUT + 0x2000)
#define UNMAPPED 0x20000000L
#define BAD_FD 99
#define NO_PID 0x7ffffff0

#define SIX(a, b, c, d, e, f, ...) (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f)
#define CALL(name, ...) syscall(SYS_##name, SIX(__VA_ARGS__, 0, 0, 0, 0, 0, 0))
#define PUT(type, ...) put(&(type){__VA_ARGS__}, sizeof(type))
#define WORDS(...) put((long[]){__VA_ARGS__}, sizeof((long[]){__VA_ARGS__}))
#define S(text) put(text, sizeof(text))
#define BIT(signal) (1L << (signal - 1))

/** Also brings the bytes' page in, which a handler could not do. */
static void *put(const void *bytes, size_t size) {
  static char *next = (char *)IN;
  void *copy = memcpy(next, bytes, size);
  next += (size + 15) & ~15;
  return copy;
}

#define MISSING S("/no/such")
#define OTHER S("/no/other")

static void files(void) {
  CALL(open, MISSING, O_RDONLY);
  CALL(open, MISSING, O_WRONLY | O_CREAT | O_TRUNC, 0644);
  CALL(openat, AT_FDCWD, MISSING, O_RDWR | O_APPEND | O_NONBLOCK | O_CLOEXEC);
  CALL(openat, BAD_FD, S("a \"b\"\n"), O_RDWR | O_CREAT | O_EXCL | O_NOCTTY, 0600);
  CALL(openat, AT_FDCWD, MISSING, O_DIRECTORY | O_NOFOLLOW | O_NOATIME);
  CALL(openat, AT_FDCWD, 0, O_RDONLY);
  CALL(openat, AT_FDCWD, UNMAPPED, O_RDONLY);
  CALL(creat, MISSING, 0755);
  CALL(read, BAD_FD, OUT, 512);
  CALL(write, BAD_FD, S("hello\n"), 6);
  CALL(write, BAD_FD, S("hello"), 2);
  CALL(write, BAD_FD, S("0123456789012345678901234567890123456789012345678901234567890123456789"), 70);
  CALL(pread64, BAD_FD, OUT, 16, 1L << 33);
  CALL(pwrite64, BAD_FD, S("abc"), 3, 7);
  CALL(readv, BAD_FD, OUT, 0);
  CALL(writev, BAD_FD, OUT, 0);
  CALL(preadv, BAD_FD, OUT, 0, 8);
  CALL(pwritev, BAD_FD, OUT, 0, 8);
  CALL(lseek, BAD_FD, -5, SEEK_END);
  CALL(sendfile, BAD_FD, 98, 0, 100);
  CALL(truncate, MISSING, 10);
  CALL(ftruncate, BAD_FD, 4096);
  CALL(fallocate, BAD_FD, FALLOC_FL_KEEP_SIZE, 1, 2);
  CALL(fadvise64, BAD_FD, 1, 2, POSIX_FADV_DONTNEED);
  CALL(fsync, BAD_FD);
  CALL(close, -1);
}

static void paths(void) {
  CALL(access, MISSING, F_OK);
  CALL(faccessat, AT_FDCWD, MISSING, R_OK | W_OK | X_OK);
  CALL(chdir, MISSING);
  CALL(getcwd, OUT, 1);
  CALL(mkdir, MISSING, 0700);
  CALL(mkdirat, AT_FDCWD, MISSING, 0755);
  CALL(rmdir, MISSING);
  CALL(unlink, MISSING);
  CALL(unlinkat, AT_FDCWD, MISSING, AT_REMOVEDIR);
  CALL(rename, MISSING, OTHER);
  CALL(renameat, AT_FDCWD, MISSING, BAD_FD, OTHER);
  CALL(renameat2, AT_FDCWD, MISSING, AT_FDCWD, OTHER, 1);
  CALL(link, MISSING, OTHER);
  CALL(linkat, AT_FDCWD, MISSING, AT_FDCWD, OTHER, AT_SYMLINK_FOLLOW);
  CALL(symlink, MISSING, OTHER);
  CALL(symlinkat, MISSING, AT_FDCWD, OTHER);
  CALL(readlink, MISSING, OUT, 64);
  CALL(readlinkat, AT_FDCWD, MISSING, OUT, 64);
  CALL(mknod, MISSING, S_IFIFO | 0640, 0);
  CALL(getdents64, BAD_FD, OUT, 1024);
  CALL(mount, MISSING, OTHER, S("tmpfs"), MS_RDONLY | MS_NOSUID, S("size=1m"));
  CALL(umount2, MISSING, MNT_DETACH);
}

static void attributes(void) {
  CALL(stat, MISSING, OUT);
  CALL(lstat, MISSING, OUT);
  CALL(fstat, BAD_FD, OUT);
  CALL(newfstatat, AT_FDCWD, MISSING, OUT, AT_SYMLINK_NOFOLLOW);
  CALL(statx, AT_FDCWD, MISSING, AT_SYMLINK_NOFOLLOW, STATX_MODE | STATX_SIZE, OUT);
  CALL(statfs, MISSING, OUT);
  CALL(chmod, MISSING, 04755);
  CALL(fchmod, BAD_FD, 0644);
  CALL(fchmodat, AT_FDCWD, MISSING, 0600);
  CALL(chown, MISSING, 1000, -1);
  CALL(fchownat, AT_FDCWD, MISSING, 1, 2, AT_SYMLINK_NOFOLLOW);
  CALL(umask, 022);
  CALL(utimensat, AT_FDCWD, MISSING, WORDS(1, 2, 3, 4), 0);
  CALL(utimes, MISSING, WORDS(1, 2, 3, 4));
  CALL(setxattr, MISSING, S("user.a"), S("value"), 5, XATTR_CREATE);
  CALL(getxattr, MISSING, S("user.a"), OUT, 32);
  CALL(listxattr, MISSING, OUT, 32);
  CALL(fremovexattr, BAD_FD, S("user.a"));
}

static void descriptors(void) {
  CALL(dup, BAD_FD);
  CALL(dup2, BAD_FD, 98);
  CALL(dup3, BAD_FD, 98, O_CLOEXEC);
  CALL(fcntl, BAD_FD, F_SETFD, FD_CLOEXEC);
  CALL(fcntl, BAD_FD, F_GETFL);
  CALL(flock, BAD_FD, LOCK_EX | LOCK_NB);
  CALL(ioctl, BAD_FD, TIOCGWINSZ, OUT);
  CALL(pipe2, WORDS(0), O_CLOEXEC);
  CALL(eventfd2, 3, EFD_NONBLOCK);
  CALL(inotify_init1, IN_CLOEXEC);
  CALL(inotify_add_watch, BAD_FD, MISSING, IN_MODIFY | IN_CREATE);
  CALL(memfd_create, S("scratch"), MFD_CLOEXEC);
  CALL(splice, BAD_FD, 0, 98, 0, 10, SPLICE_F_MOVE | SPLICE_F_MORE);
  CALL(getrandom, OUT, 0, GRND_NONBLOCK);
}

static void waiting(void) {
  CALL(poll, 0, 0, 0);
  CALL(ppoll, 0, 0, WORDS(0, 1000), 0, 8);
  CALL(select, 0, 0, 0, 0, WORDS(0, 10));
  CALL(pselect6, 0, 0, 0, 0, WORDS(0, 10), 0);
  CALL(epoll_create1, EPOLL_CLOEXEC);
  CALL(epoll_ctl, BAD_FD, EPOLL_CTL_DEL, 98, OUT);
  CALL(epoll_wait, BAD_FD, OUT, 8, -1);
  CALL(epoll_pwait, BAD_FD, OUT, 8, 100, 0, 8);
  CALL(futex, OUT, FUTEX_WAKE_PRIVATE, 1);
  CALL(futex, WORDS(0), FUTEX_WAIT, 5, WORDS(1, 2));
  CALL(futex, WORDS(0), FUTEX_WAIT_BITSET_PRIVATE | FUTEX_CLOCK_REALTIME, 5, 0, 0, 7);
}

static void memory(void) {
  CALL(mmap, UNMAPPED, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
  CALL(mmap, 0, 4096, PROT_NONE, MAP_SHARED, BAD_FD, 8192);
  CALL(mprotect, UNMAPPED, 4096, PROT_READ | PROT_EXEC);
  CALL(madvise, UNMAPPED, 4096, MADV_DONTNEED);
  CALL(msync, UNMAPPED, 4096, MS_SYNC);
  CALL(mlock, UNMAPPED, 4096);
  CALL(munlock, UNMAPPED, 4096);
  CALL(mincore, UNMAPPED, 4096, OUT);
  CALL(munmap, UNMAPPED, 8192);
  CALL(mremap, UNMAPPED, 4096, 8192, MREMAP_MAYMOVE);
  CALL(brk, 0);
}

static void sockets(void) {
  void *inet = PUT(struct sockaddr_in, AF_INET, htons(8080), {htonl(0x7f000001)});
  CALL(socket, AF_INET, SOCK_STREAM | SOCK_CLOEXEC, IPPROTO_TCP);
  CALL(socket, AF_INET6, SOCK_DGRAM, 0);
  CALL(socket, AF_NETLINK, SOCK_RAW, 0);
  CALL(socketpair, AF_UNIX, SOCK_SEQPACKET, 0, OUT);
  CALL(bind, BAD_FD, inet, 16);
  CALL(connect, BAD_FD, PUT(struct sockaddr_in6, AF_INET6, htons(443), 0, IN6ADDR_LOOPBACK_INIT, 3), 28);
  CALL(connect, BAD_FD, PUT(struct sockaddr_un, AF_UNIX, "/no/socket"), 110);
  CALL(connect, BAD_FD, 0, 0);
  CALL(listen, BAD_FD, 128);
  CALL(accept, BAD_FD, 0, 0);
  CALL(accept4, BAD_FD, 0, 0, SOCK_NONBLOCK);
  CALL(sendto, BAD_FD, S("ping"), 4, MSG_DONTWAIT | MSG_NOSIGNAL, inet, 16);
  CALL(recvfrom, BAD_FD, OUT, 100, MSG_PEEK, 0, 0);
  CALL(sendmsg, BAD_FD, UNMAPPED, MSG_MORE);
  CALL(recvmsg, BAD_FD, UNMAPPED, 0);
  CALL(setsockopt, BAD_FD, SOL_SOCKET, SO_REUSEADDR, OUT, 4);
  CALL(setsockopt, BAD_FD, SOL_TCP, TCP_NODELAY, OUT, 4);
  CALL(getsockopt, BAD_FD, SOL_SOCKET, SO_ERROR, OUT, 0);
  CALL(getsockname, BAD_FD, OUT, 0);
  CALL(shutdown, BAD_FD, SHUT_WR);
}

static void signals(void) {
  CALL(kill, NO_PID, SIGTERM);
  CALL(kill, NO_PID, 0);
  CALL(tkill, NO_PID, SIGUSR1);
  CALL(tgkill, NO_PID, NO_PID, SIGHUP);
  CALL(rt_sigaction, SIGUSR1, WORDS((long)SIG_IGN, 0, 0, 0), 0, 8);
  CALL(rt_sigaction, SIGUSR2, WORDS(0x1234, SA_SIGINFO | SA_RESTART, 0, BIT(SIGINT)), 0, 8);
  CALL(rt_sigaction, SIGINT, 0, OUT, 8);
  CALL(rt_sigprocmask, SIG_BLOCK, WORDS(BIT(SIGINT) | BIT(SIGCHLD)), 0, 8);
  CALL(rt_sigprocmask, SIG_SETMASK, WORDS(0), OUT, 8);
  CALL(rt_sigpending, OUT, 8);
  CALL(rt_sigtimedwait, WORDS(BIT(SIGUSR2)), 0, WORDS(0, 1), 8);
  CALL(sigaltstack, 0, OUT);
  CALL(signalfd4, -1, WORDS(BIT(SIGHUP)), 8, SFD_CLOEXEC);
}

static void clocks(void) {
  CALL(nanosleep, WORDS(0, 1500), 0);
  CALL(clock_nanosleep, CLOCK_MONOTONIC, TIMER_ABSTIME, WORDS(0, 1), 0);
  CALL(clock_gettime, CLOCK_BOOTTIME, OUT);
  CALL(clock_getres, CLOCK_REALTIME, OUT);
  CALL(gettimeofday, OUT, 0);
  CALL(alarm, 0);
  CALL(setitimer, ITIMER_VIRTUAL, WORDS(1, 2, 300, 4), 0);
  CALL(getitimer, ITIMER_REAL, OUT);
  CALL(timer_create, CLOCK_MONOTONIC, 0, OUT);
  CALL(timer_settime, 77, 0, WORDS(1, 2, 3, 4), 0);
  CALL(timerfd_create, CLOCK_MONOTONIC, TFD_NONBLOCK);
  CALL(timerfd_settime, BAD_FD, TFD_TIMER_ABSTIME, WORDS(1, 2, 3, 4), 0);
}

static void processes(void) {
  CALL(execve, MISSING, WORDS((long)S("ls"), (long)S("-l"), (long)S("a b"), 0), WORDS((long)S("A=1"), (long)S("B=2"), 0));
  CALL(execve, MISSING, 0, 0);
  CALL(execveat, AT_FDCWD, MISSING, WORDS((long)S("x"), 0), WORDS((long)S("A=1"), 0), AT_EMPTY_PATH);
  // A thread that shares no signal handlers is refused.
  CALL(clone, CLONE_VM | CLONE_THREAD | SIGCHLD, UNMAPPED, 0, 0, 0);
  CALL(wait4, -1, OUT, WNOHANG | WUNTRACED, 0);
  CALL(waitid, P_PID, NO_PID, OUT, WEXITED | WNOHANG, 0);
  CALL(unshare, CLONE_FILES);
  CALL(setns, BAD_FD, CLONE_NEWNET);
  CALL(prctl, PR_SET_PDEATHSIG, 0);
  CALL(ptrace, PTRACE_CONT, NO_PID, 0, 0);
  CALL(getpid, 0);
  CALL(getpgid, 0);
  CALL(setresuid, -1, -1, -1);
  CALL(getgroups, 0, 0);
}

static void resources(void) {
  CALL(getrlimit, RLIMIT_NOFILE, OUT);
  CALL(setrlimit, RLIMIT_CORE, WORDS(0, 0));
  CALL(prlimit64, NO_PID, RLIMIT_STACK, WORDS(1000, 2000), 0);
  CALL(getrusage, RUSAGE_CHILDREN, OUT);
  CALL(getpriority, PRIO_PROCESS, 0);
  CALL(setpriority, PRIO_PROCESS, NO_PID, -5);
  CALL(sched_setscheduler, NO_PID, SCHED_BATCH, OUT);
  CALL(sched_getaffinity, NO_PID, 128, OUT);
  CALL(sched_get_priority_max, SCHED_FIFO);
  CALL(sched_yield, 0);
  CALL(uname, OUT);
}

static void ipc(void) {
  CALL(msgget, 0x7a91, 0);
  CALL(msgsnd, -1, OUT, 4, IPC_NOWAIT);
  CALL(msgrcv, -1, OUT, 4, 2, IPC_NOWAIT | MSG_NOERROR);
  CALL(msgctl, -1, IPC_STAT, OUT);
  CALL(semget, IPC_PRIVATE, -1, IPC_CREAT | 0600);
  CALL(semop, -1, UNMAPPED, 1);
  CALL(semctl, -1, 0, GETVAL, 0);
  CALL(shmget, IPC_PRIVATE, 0, IPC_CREAT | IPC_EXCL | 0644);
  CALL(shmat, -1, 0, SHM_RDONLY);
  CALL(shmctl, -1, IPC_RMID, 0);
  CALL(shmdt, UNMAPPED);
  CALL(mq_open, S("tapline-none"), O_RDONLY);
  CALL(mq_unlink, S("tapline-none"));
}

static void results(void) {
  CALL(dup2, CALL(openat, AT_FDCWD, S("/dev/zero"), O_RDONLY), 50);
  CALL(read, 50, OUT, 300);
  CALL(read, BAD_FD, OUT, 300);
  CALL(access, MISSING, F_OK);
  CALL(mmap, UNMAPPED, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
  CALL(mremap, UNMAPPED, 4096, 4096, 0);
  CALL(munmap, UNMAPPED, 4096);
  CALL(umask, CALL(umask, 027) & 0);
  CALL(newfstatat, AT_FDCWD, MISSING, OUT, 0);
  CALL(pread64, 50, OUT, 5, 0);
  CALL(dup3, 50, 51, 0);
}

/** For strace alone: recent calls and flags, and awkward buffers. */
static void recent(void) {
  CALL(write, BAD_FD, S("a\0b\377"), 4);
  CALL(write, BAD_FD, (char *)S("-------0123456789012345678901234567890123456789012345678x9") + 7, 51);
  CALL(write, BAD_FD, OUT + 0x10000 - 3, 3);
  CALL(write, BAD_FD, OUT + 0x10000 - 3, 4);
  CALL(openat, AT_FDCWD, MISSING, O_WRONLY | O_TMPFILE | O_SYNC, 0600);
  CALL(openat, AT_FDCWD, MISSING, O_PATH | O_DSYNC | O_DIRECT | 0x40000000);
  CALL(openat2, AT_FDCWD, MISSING, WORDS(O_RDWR | O_CREAT, 0600, 8), 24);
  CALL(faccessat2, AT_FDCWD, MISSING, R_OK, AT_EACCESS);
  CALL(close_range, 200, 300, 4);
  CALL(pidfd_open, NO_PID, 0);
  CALL(pidfd_send_signal, BAD_FD, SIGKILL, 0, 0);
  CALL(epoll_pwait2, BAD_FD, OUT, 8, 0, 0, 8);
  CALL(io_uring_enter, BAD_FD, 1, 2, 1, 0, 0);
  CALL(open_tree, AT_FDCWD, MISSING, 1);
  CALL(process_madvise, BAD_FD, 0, 0, MADV_COLD, 0);
  CALL(mmap, 0, 4096, PROT_READ, MAP_SHARED_VALIDATE | MAP_FIXED_NOREPLACE | MAP_POPULATE, BAD_FD, 0);
  CALL(copy_file_range, BAD_FD, 0, 98, 0, 10, 0);
}

static void children(void) {
  if (fork() == 0) _exit(3);
  CALL(wait4, -1, OUT);
  if (fork() == 0) raise(SIGKILL);
  CALL(wait4, -1, OUT);
  CALL(wait4, -1, OUT);
}

/** Calls of the 32-bit interface, between two native ones. Each number is that of another call on x86-64. */
static void narrow(void) {
  CALL(close, 1001);
  const long numbers[] = {20 /* getpid, writev */, 6 /* close, lstat */, 3 /* read, close */};
  for (int index = 0; index < 3; index++) {
    long number = numbers[index];
    __asm__ volatile("int $0x80" : "+a"(number) : "b"(BAD_FD), "c"(0), "d"(0) : "memory", "r8", "r9", "r10", "r11");
  }
  CALL(close, 1002);
}

#define GROUP(name) {#name, name}

static const struct {
  const char *name;
  void (*run)(void);
} GROUPS[] = {
    GROUP(files),   GROUP(paths),   GROUP(attributes), GROUP(descriptors), GROUP(waiting),   GROUP(memory),
    GROUP(sockets), GROUP(signals), GROUP(clocks),     GROUP(processes),   GROUP(resources), GROUP(ipc),
    GROUP(results), GROUP(recent),  GROUP(children),   GROUP(narrow),
};

int main(int count, char **words) {
  int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_POPULATE;
  if (mmap((void *)OUT, 0x10000, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED) return 1;
  umask(022);
  for (int word = 1; word < count; word++) {
    for (size_t index = 0; index < sizeof(GROUPS) / sizeof(*GROUPS); index++) {
      if (strcmp(words[word], GROUPS[index].name) != 0) continue;
      prctl(PR_SET_NAME, words[word]);
      GROUPS[index].run();
    }
  }
  _exit(0);
}
