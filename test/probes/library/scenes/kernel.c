// Sends and takes signals, touches memory, and moves between CPUs.
#include "scene.h"
#include <sys/time.h>

static void handle(int signal) {}

static void signals(void) {
  struct sigaction action = {.sa_handler = handle, .sa_flags = SA_RESTART};
  sigaddset(&action.sa_mask, SIGHUP);
  must(sigaction(SIGUSR1, &action, NULL));
  must(sigaction(SIGPIPE, &action, NULL));
  must(sigaction(SIGUSR2, &(struct sigaction){.sa_handler = SIG_IGN}, NULL));
  must(kill(getpid(), SIGUSR1));
  must(tgkill(getpid(), gettid(), SIGUSR2));
  must(syscall(SYS_tkill, gettid(), SIGUSR1));
  must(kill(getpid(), SIGWINCH));
  must(sigaction(40, &action, NULL));
  must(sigqueue(getpid(), 40, (union sigval){0}));
  must(sigaction(SIGALRM, &action, NULL));
  must(setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 300000}}, NULL));
  pause();
  must(sigprocmask(SIG_BLOCK, &action.sa_mask, NULL));
  must(sigpending(&action.sa_mask));
}

static void memory(void) {
  int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;
  volatile char *pages = (char *)must(mmap((void *)0x70000000, 3 * 4096, PROT_READ | PROT_WRITE, flags, -1, 0));
  pages[16] = 1;
  pages[4096] += pages[4096 + 8];
  must(munmap((void *)pages, 3 * 4096));
  must(sbrk(17 * 4096));
}

int main(void) {
  run_on(0);
  signals();
  memory();
  // The cases on the scheduler look between these two calls.
  fdatasync(-1);
  run_on(1);
  usleep(100000);
  fdatasync(-1);
}
