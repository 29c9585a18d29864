/* Every way in which a C function can be left. Each probed one takes n and gives n + 1. */
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#ifdef __clang__
#define KEPT __attribute__((noinline, used, visibility("default")))
#else
#define KEPT __attribute__((noipa))
#endif

volatile long one = 1, sink;
extern long library_next(long), library_tail(long);

KEPT long plain(long n) { return n + one; }
KEPT long direct(long n) { sink = n; return plain(n); }
KEPT long twice(long n) { sink = 2; return direct(n); }
long (*volatile pointer)(long) = plain;
KEPT long helper(long n) { return one + n; }
long (*volatile unprobed)(long) = helper;
KEPT long by_pointer(long n) { return pointer(n); }
KEPT long by_other_pointer(long n) { return unprobed(n); }
KEPT long back_again(long n);
KEPT long relay(long n) { sink = n; return back_again(-n - 1); }
long (*volatile relayed)(long) = relay;
KEPT long back_again(long n) { return n < 0 ? -n : relayed(n); }
KEPT long to_library(long n) { return library_next(n); }
KEPT long only_by_pointer(long n) { return library_next(n); }
long (*volatile handler)(long) = only_by_pointer;
KEPT long either(long n) { return n & 1 ? helper(n) : n + one; }

__attribute__((cold, noinline)) void complain(long n) { sink = n; }
KEPT long with_cold_part(long n) {
  if (n & 1) { complain(n); complain(-n); return sink * -1 + one; }
  return n + one;
}

KEPT long with_switch(long n) {
  switch (n) {
    case 0: return one;
    case 1: sink = 5; return one * 2;
    case 2: sink += 3; return one + 2;
    case 3: return helper(n);
    case 4: sink ^= 9; return one * 5;
    case 5: sink = n; sink = 0; return one + 5;
    default: return n + one;
  }
}

KEPT long with_labels(long n) {
  void *next = n & one ? &&odd : &&even;
  __asm__ volatile("" : "+r"(next));
  goto *next;
odd: sink = 1; return n + one;
even: return one + n;
}

KEPT long deep(long n) { long below = n ? deep(n - 1) : 0; sink = below; return below + one; }
KEPT long pong(long n);
KEPT long ping(long n) { return n ? pong(n - 1) : one; }
KEPT long pong(long n) { sink = n; return ping(n); }

/* The same frame is left by longjmp, and then taken by a function that it jumps to. */
jmp_buf back;
KEPT long maybe_leave(long n) { if (n < 0) longjmp(back, 1); return n + one; }
KEPT long jumper(long n) { sink = n; return maybe_leave(n); }
long (*volatile table[])(long) = {jumper, maybe_leave, jumper};
long (*volatile leaver)(long) = maybe_leave;
KEPT long jumper_by_pointer(long n) { return leaver(n); }
KEPT void leave_and_return(void) {
  for (volatile int i = 0; i < 3; i++) if (!setjmp(back)) sink = table[i](i ? i : -1);
  for (volatile int i = 0; i < 3; i++) if (!setjmp(back)) jumper_by_pointer(i ? i : -1);
}

ucontext_t outer, inner;
KEPT long suspended(long n) { swapcontext(&inner, &outer); return n + one; }
KEPT long resumer(long n) { swapcontext(&outer, &inner); return n + one; }
void coroutine(void) { sink = suspended(40); }
KEPT void switch_stacks(void) {
  static char stack[65536];
  getcontext(&inner);
  inner.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
  inner.uc_link = &outer;
  makecontext(&inner, coroutine, 0);
  sink = resumer(50);
  sink = resumer(60);
}

void on_signal(int number) { sink = plain(number); }
KEPT long signalled(long n) { raise(SIGUSR1); return n + one; }

KEPT long split(long n) {
  if (n) return split(n - 1) * one + 1;
  if (fork()) wait(0); else sink = -1;
  return one;
}

KEPT long never_back(long n) { if (n == one) exit(0); sink = never_back(n - 1); return sink; }

void *worker(void *unused) { for (long n = 0; n < 200; n++) sink = twice(n); return unused; }
KEPT int compare(const void *a, const void *b) { return strcmp(a, b); }

/* What a function sees as its return address must not change. */
KEPT void *caller(void) { return __builtin_return_address(0); }

int main(int count, char **words) {
  const char *part = count > 1 ? words[1] : "";
  if (!strcmp(part, "jumps")) {
    for (long n = 0; n < 8; n++) {
      sink = twice(n) + by_pointer(n) + by_other_pointer(n) + to_library(n) + either(n);
      sink = with_cold_part(n) + with_switch(n) + with_labels(n) + library_tail(n) + back_again(n) + handler(n);
    }
  }
  if (!strcmp(part, "deep")) sink = deep(10000) + ping(5000);
  if (!strcmp(part, "too-deep")) sink = deep(40000);
  if (!strcmp(part, "longjmp")) leave_and_return();
  if (!strcmp(part, "stacks")) {
    static char stack[65536];
    switch_stacks();
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, 0);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_ONSTACK}, 0);
    sink = signalled(70);
  }
  if (!strcmp(part, "fork")) sink = split(100);
  if (!strcmp(part, "exits")) {
    for (int i = 0; i < 12; i++) if (fork()) wait(0); else sink = never_back(4000);
  }
  if (!strcmp(part, "threads")) {
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, worker, 0);
    for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
  }
  if (!strcmp(part, "callback")) {
    char names[2][2] = {"b", "a"};
    qsort(names, 2, 2, compare);
    sink = compare("a", "a");
  }
  if (!strcmp(part, "address")) printf("%d\n", (unsigned long)((char *)caller() - (char *)main) < 4096);
  return 0;
}
