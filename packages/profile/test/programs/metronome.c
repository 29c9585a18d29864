// Spends the first quarter of each millisecond of the clock in one function and the rest in another, for 2 s of CPU time.
#include <time.h>

static inline int is_early(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_nsec % 1000000 < 250000;
}

__attribute__((noinline)) static void early(void) { while (is_early()); }
__attribute__((noinline)) static void late(void) { while (!is_early()); }

int main(void) {
  while (clock() < 2 * CLOCKS_PER_SEC) early(), late();
}
