// Two threads each make as many system calls as the argument says. Call number n writes n % 8 bytes, to no file.
#include <pthread.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static long calls;

static void *work(void *unused) {
  for (long n = 0; n < calls; n++) syscall(SYS_write, -1, NULL, n % 8);
  return unused;
}

int main(int argc, char **argv) {
  pthread_t threads[2];
  calls = argc > 1 ? atol(argv[1]) : 0;
  for (int i = 0; i < 2; i++)
    if (pthread_create(&threads[i], NULL, work, NULL)) return 1;
  for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
  return 0;
}
