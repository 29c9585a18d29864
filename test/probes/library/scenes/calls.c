// Makes system calls with known arguments, then faults, sleeps and computes for the sampling probes.
#include "scene.h"
#include <sys/resource.h>
#include <sys/socket.h>

enum stage { OTHER, CALLING, FAULTING, SLEEPING, COMPUTING };

/** The cases follow these calls to know what the scene is doing. */
static void enter(enum stage stage) { syscall(SYS_fdatasync, -1, stage); }

static void call(void) {
  int ends[2];
  must(syscall(SYS_pipe2, ends, O_CLOEXEC));
  must(syscall(SYS_dup3, ends[1], 77, O_CLOEXEC));
  must(syscall(SYS_write, 77, "hello", 5));
  syscall(SYS_lseek, 77, -5000000000L, SEEK_END);
  syscall(SYS_mkdirat, AT_FDCWD, "/no/such folder", 0750);
  must(syscall(SYS_setrlimit, RLIMIT_CORE, &(struct rlimit){0, 4096}));
  must(syscall(SYS_rt_sigaction, SIGUSR1, (long[]){0x1234, SA_RESTART, 0x5678, 6}, NULL, 8));
  must(syscall(SYS_close, 77));
}

static void use_vectors(void) {
  char buffer[30] = "";
  int ends[2];
  must(socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
  must(writev(ends[0], (struct iovec[]){{buffer, 3}, {buffer, 4}}, 2));
  must(read(ends[1], buffer, 2));
  must(readv(ends[1], (struct iovec[]){{buffer, 10}, {buffer, 20}}, 2));
  must(readv(must(open("/dev/zero", O_RDONLY)), &(struct iovec){buffer, 9}, 1));
}

static void touch(volatile char *pages, int count) {
  for (int page = 0; page < count; page++) pages[4096 * page] = 1;
}

static void nap(void) { syscall(SYS_nanosleep, &(struct timespec){0, 200000000}, NULL); }

/** Passes the load averages to syncfs, until they were the same before the call and after it. */
static void show_load(void) {
  char before[15] = "", after[15] = "";
  int file = must(open("/proc/loadavg", O_RDONLY));
  do {
    must(pread(file, before, 14, 0));
    syscall(SYS_syncfs, -1, before);
    must(pread(file, after, 14, 0));
  } while (strcmp(before, after) != 0);
}

int main(void) {
  run_on(1);
  must(close_range(3, ~0U, 0));
  char *pages = (char *)must(mmap(NULL, 38 * 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  enter(CALLING);
  call();
  enter(OTHER);
  use_vectors();
  show_load();
  // A first use, so that the code itself faults no more.
  touch(pages, 1);
  enter(FAULTING);
  touch(pages + 4096, 37);
  enter(SLEEPING);
  for (int naps = 0; naps < 3; naps++) nap();
  enter(COMPUTING);
  for (volatile long turn = 0; turn < 60000000; turn++) continue;
  enter(OTHER);
}
