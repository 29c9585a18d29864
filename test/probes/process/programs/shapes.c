// Functions and data of many shapes, for probes that read debug information. Cases name its lines by number.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#define CALLED __attribute__((noipa))

enum colour { RED = -1, GREEN = 5, BLUE };
struct point { int x, y; };
struct span { long low, high; };
struct flags { unsigned ready : 1; int level : 4; unsigned long wide : 40; };
struct shape {
  const char *name;
  enum colour colour;
  struct point corners[3];
  short grid[2][3];
  union { uint32_t word; uint8_t bytes[4]; struct { uint16_t low, high; }; };
  struct flags flags;
  struct shape *next;
};
struct secret;

int total = 100;
static long calls;
struct shape square = { "square", RED, { { 1, 2 }, { 3, 4 }, { -5, 6 } }, { { 1, 2, 3 }, { 4, 5, -6 } }, { 0x01020304 }, { 1, -3, 1UL << 39 }, 0 };
struct shape triangle = { .name = "triangle", .colour = BLUE, .next = &square };

struct secret *secret_of(int seed);
int reveal(struct secret *secret);
long scale(long value, int factor);

CALLED int add(int left, int right) { calls++; return left + right; }

CALLED long widths(signed char tiny, unsigned short small, bool flag, unsigned word, int64_t big) {
  return tiny + small + flag + word + big;
}

CALLED long many(long a, int b, double half, long c, short d, long e, long f, int g, char h, long i) {
  return a + b + half + c + d + e + f + g + h + i;
}

CALLED long by_value(struct point point, struct span span, int after) { return point.x + point.y + span.high - span.low + after; }

CALLED const char *describe(const struct shape *shape, void *opaque) { return opaque ? shape->name : 0; }

CALLED void consume(long value) { total += value; }

static inline __attribute__((always_inline)) int twice(int value) {
  consume(value);
  return 2 * value;
}

CALLED int sum_squares(int count) {
  static int runs;
  int sum = 0;
  runs++;
  for (int index = 1; index <= count; index++) {
    int square = index * index;
    consume(square);
    sum += square;
  }
  consume(sum + runs);
  return sum;
}

CALLED int factorial(int n) {
  if (n <= 1) return 1;
  int rest = factorial(n - 1);
  consume(rest);
  return n * rest;
}

CALLED int checked(int value) {
  if (value < 0) goto negative;
  return value;
negative:
  consume(value);
  return 0;
}

int main(int argc, char **argv) {
  add(2, 3);
  add(-7, 40);
  widths(-8, 65535, true, 4000000000U, -(1LL << 40));
  many(1, -2, 0.5, 3, -4, 5, 6, -7, 'h', 9);
  by_value((struct point){ -1, 2 }, (struct span){ 30, 400 }, 5);
  describe(&triangle, &square);
  consume(twice(argc + 10));
  consume(twice(argc + 20));
  sum_squares(3);
  sum_squares(1);
  factorial(4);
  checked(1);
  checked(-2);
  reveal(secret_of(6));
  scale(7, 3);
  return argv[0] == 0 || calls != 2;
}
