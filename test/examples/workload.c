// Usage: workload lock | spin | calls
// What the examples' tests need that a shell cannot do.
#include <linux/futex.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

__attribute__((noinline)) void nap(void) { usleep(20000); }

int main(int count, char **words) {
  static int lock;
  if (count != 2) return 2;
  if (strcmp(words[1], "lock") == 0) {
    for (int turn = 0; turn < 3; turn++) syscall(SYS_futex, &lock, FUTEX_WAIT_PRIVATE, 0, &(struct timespec){0, 20000000});
  } else if (strcmp(words[1], "spin") == 0) {
    while (clock() < CLOCKS_PER_SEC / 4) for (volatile int turn = 0; turn < 1000000; turn++);
  } else {
    for (int turn = 0; turn < 3; turn++) nap();
    for (int turn = 0; turn < 77; turn++) syscall(SYS_fchdir, -1);
    return setuid(1234);
  }
}
