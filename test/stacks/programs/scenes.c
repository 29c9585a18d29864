// Each scene named on the command line calls getsid(2) from a stack of its own kind. Own functions start with `in_`.
#define _GNU_SOURCE
#include <alloca.h>
#include <dlfcn.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define FRAME __attribute__((noipa, visibility("default"))) void
/** Keeps the call before it from being a jump. */
#define STAY __asm__ volatile("" ::: "memory")

void in_resolved(void);
void in_assembly(void (*)(void));

FRAME in_mark(void) { getsid(0); STAY; }

__attribute__((noipa)) int in_compare(const void *left, const void *right) { in_mark(); return left != right; }
FRAME in_callback(void) { int pair[2] = {1, 2}; qsort(pair, 2, sizeof *pair, in_compare); STAY; }

__attribute__((noipa)) void *in_worker(void *unused) { in_mark(); return unused; }
FRAME in_thread(void) { pthread_t thread; pthread_create(&thread, 0, in_worker, 0); pthread_join(thread, 0); }

/** An ARMv8.0 CPU faults at the first use of each page after a fork, and a handler cannot take a fault. */
static void touch_stack(void) {
#ifdef __aarch64__
  extern char *__libc_stack_end;
  for (volatile char here, *page = &here; page < __libc_stack_end; page += 4096) (void)*page;
  (void)*(volatile char *)__libc_stack_end;
#endif
}
FRAME in_child(int touches) {
  if (fork() == 0) { if (touches) touch_stack(); in_mark(); _exit(0); }
  wait(0);
  STAY;
}
FRAME in_fork(void) { char room[9000]; __asm__ volatile("" ::"r"(room)); in_child(1); STAY; }
FRAME in_untouched(void) { char room[9000]; __asm__ volatile("" ::"r"(room)); in_child(0); STAY; }

static sigjmp_buf recovery;
FRAME in_handler(int signal) { in_mark(); siglongjmp(recovery, signal); }
/** The fault is at its first instruction, so the address must be looked up as it is. */
FRAME in_leaf(volatile int *nowhere) { *nowhere = 0; }
static void fault(int flags) {
  sigaction(SIGSEGV, &(struct sigaction){.sa_handler = in_handler, .sa_flags = flags}, 0);
  if (!sigsetjmp(recovery, 1)) in_leaf(0);
}
FRAME in_signal(void) { fault(0); STAY; }
FRAME in_altstack(void) {
  sigaltstack(&(stack_t){.ss_sp = malloc(1 << 17), .ss_size = 1 << 17}, 0);
  fault(SA_ONSTACK);
  STAY;
}

/** The vDSO has no answer for this clock, and makes the system call. */
FRAME in_vdso(void) { clock_gettime(CLOCK_THREAD_CPUTIME_ID, &(struct timespec){0}); STAY; }

FRAME in_recursion(int left) { left > 1 ? in_recursion(left - 1) : in_mark(); STAY; }
FRAME in_deep(void) { in_recursion(200); STAY; }
FRAME in_bottomless(void) { in_recursion(400); STAY; }

/** On x86-64, its frame is found by an expression. */
FRAME in_aligned(int size) {
  _Alignas(256) char fixed[256];
  __asm__ volatile("" ::"r"(fixed), "r"(alloca(size)) : "memory");
  in_mark();
  STAY;
}
FRAME in_realigned(void) { in_aligned(9000); STAY; }

/** An ifunc's resolver runs within the dynamic linker, at the first call. */
FRAME in_lazy(void) { in_resolved(); STAY; }

static inline __attribute__((always_inline)) void call_into(const char *file) {
  void *library = dlopen(file, RTLD_NOW);
  ((void (*)(void (*)(void)))dlsym(library, "in_plugin"))(in_mark);
  dlclose(library);
}
/** The second takes the addresses of the first, and has frames of another size. */
FRAME in_dlopen(void) { call_into("./small.so"); call_into("./large.so"); }
FRAME in_pointers(void) { call_into("./pointers.so"); STAY; }
/** Asking for its frame's address gives it a frame pointer. */
FRAME in_chained(void) { call_into("./chained.so"); __asm__ volatile("" ::"r"(__builtin_frame_address(0))); }

FRAME in_lost(void) { in_assembly(in_mark); STAY; }
__asm__(".text\n.fill 64, 1, 0\n.balign 16\n.globl in_assembly\n.type in_assembly, %function\nin_assembly:\n"
#ifdef __x86_64__
        "push %rbp; xor %ebp, %ebp; call *%rdi; pop %rbp; ret\n"
#else
        "stp x29, x30, [sp, -16]!; mov x29, 0; blr x0; ldp x29, x30, [sp], 16; ret\n"
#endif
        ".size in_assembly, . - in_assembly\n");

__attribute__((noipa)) int in_inner(int number) { in_mark(); return number + 1; }
__attribute__((noipa)) int in_outer(int number) { return in_inner(number) + 1; }
FRAME in_returns(void) { in_outer(1); STAY; }

/** Its last instruction is a call, so the return address lies past its end. */
__attribute__((noreturn)) FRAME in_farewell(void) { in_mark(); _exit(0); }
FRAME in_last(void) { in_farewell(); }

int main(int count, char **words) {
  for (int index = 1; index < count; index++) {
    char name[32] = "in_";
    ((void (*)(void))dlsym(RTLD_DEFAULT, strcat(name, words[index])))();
  }
  return 0;
}
