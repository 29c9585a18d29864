// A thread that another wakes 20 times, and a child process that sleeps and then works. argv[1] names the thread.
#include <pthread.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define APART __attribute__((noipa))

static int orders[2];
static volatile unsigned long sink;

static long cpu_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

APART static void burn(long ms) {
  for (long end = cpu_ms() + ms; cpu_ms() < end;)
    for (int i = 0; i < 100000; i++) sink += i;
}

APART static int await_order(void) {
  char order;
  return read(orders[0], &order, 1) == 1;
}

APART static int give_order(void) { return write(orders[1], "x", 1) == 1; }

APART static void *serve(void *name) {
  prctl(PR_SET_NAME, name);
  while (await_order()) burn(5);
  return NULL;
}

APART static int in_child(void) {
  prctl(PR_SET_NAME, "child");
  usleep(300000);
  burn(200);
  return 0;
}

int main(int argc, char **argv) {
  if (fork() == 0) _exit(in_child());
  pthread_t server;
  if (pipe(orders) || pthread_create(&server, NULL, serve, argc > 1 ? argv[1] : "server")) return 1;
  for (int i = 0; i < 20; i++) usleep(20000), give_order();
  close(orders[1]);
  pthread_join(server, NULL);
  wait(NULL);
}
