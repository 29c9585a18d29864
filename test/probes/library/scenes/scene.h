// What the scenes share. Each is a program that does a few known things, for the cases that name it to watch.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

static inline long must_succeed(long result, const char *call) {
  if (result != -1) return result;
  perror(call);
  exit(1);
}

#define must(call) must_succeed((long)(call), #call)

static inline void run_on(int cpu) {
  cpu_set_t cpus = {0};
  CPU_SET(cpu, &cpus);
  must(sched_setaffinity(0, sizeof cpus, &cpus));
}
