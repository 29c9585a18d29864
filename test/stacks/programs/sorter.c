// Sorts so many times, and is busy in a callback that libc calls.
#include <stdlib.h>

enum { COUNT = 20000 };

static int compare(const void *left, const void *right) {
  volatile int difference = 0;
  for (int turn = 0; turn < 8; turn++) difference = *(const int *)left - *(const int *)right;
  return difference;
}

__attribute__((noinline)) int sort_once(void) {
  static int numbers[COUNT];
  for (int index = 0; index < COUNT; index++) numbers[index] = rand() >> 1;
  qsort(numbers, COUNT, sizeof *numbers, compare);
  return numbers[0];
}

int main(int count, char **words) {
  for (int rounds = atoi(words[count - 1]); rounds > 0; rounds--) sort_once();
  return 0;
}
