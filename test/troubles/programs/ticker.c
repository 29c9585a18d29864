// Calls each function once. With "on", ticks for two minutes; with "untouched", passes the kernel an unread string.
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

volatile int total;
void call_other_twin(void);

static inline __attribute__((always_inline)) void folded(int n) { total += n; }
static __attribute__((noinline)) void scaled(int factor, int n) { total += factor * n; }
static __attribute__((noipa)) void twin(void) { total++; }
__attribute__((noipa)) void tick(int n) { folded(n); }

int main(int count, char **words) {
  tick(5);
  scaled(7, count);
  twin();
  call_other_twin();
  if (count > 1 && !strcmp(words[1], "untouched"))
    syscall(SYS_faccessat, AT_FDCWD, mmap(0, 4096, PROT_READ, MAP_PRIVATE, open("name", O_RDONLY), 0), W_OK);
  if (count > 1 && !strcmp(words[1], "on")) {
    puts("ticking");
    fflush(stdout);
    for (int turn = 0; turn < 12000; turn++) tick(5), usleep(10000);
  }
}
