// Starts two threads, a child, and a child that runs another program, one after another.
#include <pthread.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

__attribute__((noipa)) void step(int number) { syscall(SYS_dup3, 900 + number, 800, 0); }

static void *work(void *number) {
  step((long)number);
  return 0;
}

int main(void) {
  for (long number = 1; number <= 2; number++) {
    pthread_t thread;
    pthread_create(&thread, 0, work, (void *)number);
    pthread_join(thread, 0);
    // A thread can be joined a little before it has ended.
    usleep(200000);
  }
  if (fork() == 0) {
    step(3);
    _exit(0);
  }
  wait(0);
  if (fork() == 0) execl("./marks", "marks", (char *)0);
  wait(0);
  step(4);
  return 0;
}
