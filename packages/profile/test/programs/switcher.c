// On SIGUSR1, two processes on one CPU pass a byte to and fro, so many times.
#define _GNU_SOURCE
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int main(int argc, char **argv) {
  cpu_set_t cpus;
  CPU_ZERO(&cpus);
  CPU_SET(sched_getcpu(), &cpus);
  sched_setaffinity(0, sizeof cpus, &cpus);

  sigset_t start;
  sigemptyset(&start);
  sigaddset(&start, SIGUSR1);
  sigprocmask(SIG_BLOCK, &start, NULL);
  puts("ready");
  fflush(stdout);
  sigwaitinfo(&start, NULL);

  int there[2], back[2];
  if (argc < 2 || pipe(there) || pipe(back)) return 1;
  int is_child = fork() == 0, in = is_child ? there[0] : back[0], out = is_child ? back[1] : there[1];
  char byte = 0;
  for (long left = atol(argv[1]); left > 0; left--)
    if (write(out, &byte, 1) != 1 || read(in, &byte, 1) != 1) return 1;
  if (!is_child) puts("done");
}
