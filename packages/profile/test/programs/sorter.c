// sorter [MILLISECONDS [TIMES]]: sorts for so much CPU time, or so many times, or for ever. Mostly, it is in the callback.
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { COUNT = 2000 };
static unsigned values[COUNT];

static int compare_scrambled(const void *left, const void *right) {
  unsigned a = *(const unsigned *)left, b = *(const unsigned *)right;
  for (int round = 0; round < 24; round++) a = (a ^ a >> 7) * 2654435761u, b = (b ^ b >> 7) * 2654435761u; // hot
  return (a > b) - (a < b);
}

int main(int argc, char **argv) {
  clock_t limit = argc > 1 ? atol(argv[1]) * (CLOCKS_PER_SEC / 1000) : 0;
  for (long left = argc > 2 ? atol(argv[2]) : -1; left != 0 && (!limit || clock() < limit); left--) {
    for (int i = 0; i < COUNT; i++) values[i] = (values[i] + i) * 1664525u;
    qsort(values, COUNT, sizeof *values, compare_scrambled);
  }
  puts("sorted");
}
