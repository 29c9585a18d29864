// Touches memory in known ways, and reports each by a write to descriptor 77, which fails.
#define _GNU_SOURCE
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, HUGE_PAGE = 2 << 20, MPOL_BIND = 2 };

static void report(const void *address, long number) { syscall(SYS_write, 77, address, number); }

static char *fresh(size_t size) { return mmap(0, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); }

static void touch(volatile char *start, int pages) {
  for (int page = 0; page < pages; page++) start[page * PAGE] = 1;
}

static void move_to(int cpu) {
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(cpu, &set);
  sched_setaffinity(0, sizeof set, &set);
}

static char *on_node(char *start, size_t size, int node) {
  unsigned long mask = 1UL << node;
  syscall(SYS_mbind, start, size, MPOL_BIND, &mask, 64, 0);
  touch(start, 1);
  return start;
}

// Each report's number is the node that its address is on, plus 1.
static void nodes(void) {
  for (int node = 0; node < 2; node++) {
    char *small = on_node(fresh(PAGE), PAGE, node);
    report(small + 5, node + 1);
    mprotect(small, PAGE, PROT_NONE);
    report(small, node + 1);
    char *huge = (char *)((unsigned long)fresh(2 * HUGE_PAGE) + HUGE_PAGE - 1 & -(unsigned long)HUGE_PAGE);
    madvise(huge, HUGE_PAGE, MADV_HUGEPAGE);
    report(on_node(huge, HUGE_PAGE, node) + 7, node + 1);
  }
  report(fresh(PAGE), 0);
}

// Between its last two reports it faults 100 times, on two CPUs, and a child faults 300 times meanwhile.
static void faults(void) {
  int go[2], done[2];
  char byte = 0, *pages = fresh(1000 * PAGE);
  madvise(pages, 1000 * PAGE, MADV_NOHUGEPAGE);
  if (pipe(go) || pipe(done)) return;
  move_to(0);
  if (fork() == 0) {
    close(go[1]);
    for (; read(go[0], &byte, 1) == 1; pages += 300 * PAGE) touch(pages, 300), write(done[1], &byte, 1);
    _exit(0);
  }
  // The first round faults in the code and the stack.
  for (int round = 0; round < 2; round++, pages += 100 * PAGE) {
    report(0, 2 * round);
    move_to(0);
    touch(pages, 60);
    write(go[1], &byte, 1), read(done[0], &byte, 1);
    move_to(1);
    touch(pages + 60 * PAGE, 40);
    report(0, 2 * round + 1);
  }
  close(go[1]);
  wait(0);
}

static void cpus(void) {
  for (int cpu = 0; cpu < 2; cpu++) move_to(cpu), report(0, cpu);
}

int main(int count, char **arguments) {
  if (count < 2) return 2;
  if (strcmp(arguments[1], "nodes") == 0) nodes();
  if (strcmp(arguments[1], "faults") == 0) faults();
  if (strcmp(arguments[1], "cpus") == 0) cpus();
  return 0;
}
