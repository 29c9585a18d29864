// Prints how many of its own frames were unwound.
#include <cstdio>
#include <stdexcept>
#include <string>
#include <vector>
#define KEPT __attribute__((noinline))
int unwound;
volatile long sink;
struct Witness {
  bool done = false;
  ~Witness() { unwound += !done; }
};

KEPT long own_throw(long n) {
  Witness witness;
  if (n % 3 == 0) throw std::runtime_error("no " + std::to_string(n));
  witness.done = true;
  return n + 1;
}
KEPT long own_middle(long n, int depth) {
  Witness witness;
  long result = depth ? own_middle(n, depth - 1) : own_throw(n);
  witness.done = true;
  sink = result;
  return result;
}
KEPT long own_catch(long n) {
  try {
    return own_middle(n, n % 5);
  } catch (const std::exception &error) {
    puts(error.what());
    return n + 1;
  }
}
struct Shape {
  virtual long own_area(long n) = 0;
};
struct Square : Shape {
  KEPT long own_area(long n) override { return own_catch(n); }
};
KEPT long own_dispatch(Shape *shape, long n) { return shape->own_area(n); }

// It ends by jumping to the library, which throws, and is then called again from the same place.
void (*volatile thrower)(const char *) = std::__throw_logic_error;
void harmless(const char *) { sink = 1; }
KEPT void leaves_by_jump(const char *text) { thrower(text); }

int main() {
  for (volatile int turn = 0; turn < 4; turn = turn + 1) {
    if (turn == 3) thrower = harmless;
    try {
      leaves_by_jump("no");
    } catch (const std::logic_error &) {
    }
  }
  std::vector<long> results;
  Square square;
  Shape *volatile shape = &square;
  for (long n = 0; n < 20; n++) results.push_back(own_dispatch(shape, n));
  printf("%zu results, unwound %d\n", results.size(), unwound);
  return 0;
}
