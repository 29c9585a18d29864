// One of everything that debug information describes, in as few bytes as will do.
#ifdef NO_MARKERS
#define DTRACE_PROBE2(...)
#else
#include <sys/sdt.h>
#endif

enum colour { RED = -1, GREEN = 7 };
typedef struct node {
  struct node *next;
  const char *volatile name;
  unsigned wide : 5, narrow : 2;
  union {
    short pair[2][3];
    double real;
  };
  enum colour colour;
  int (*visit)(struct node *restrict, ...);
} node_t;
struct two {
  long first, second;
};

node_t root;
static __thread int calls;
extern int elsewhere(long, void *);

static inline __attribute__((always_inline)) long twice(long value) {
  const int factor = 2;
  return elsewhere(value * factor, 0) + value;
}

long walk(node_t *node, int depth, struct two by_value) {
  long sum = by_value.second;
  for (int turn = 0; turn < depth; turn++) {
    if (__builtin_expect(!node, 0)) goto out;
    sum += twice(node->wide >> turn);
    node = node->next;
  }
  DTRACE_PROBE2(sample, walked, sum, node);
out:
  return sum + calls++;
}

int main(int count, char **words) {
  char room[count];
  return walk(&root, elsewhere(**words, room), (struct two){1, count});
}
