/* Functions whose first instruction is a poor place for a probe. Each is called three times. */
#include <stdlib.h>
#include <string.h>
#ifdef __clang__
#define KEPT __attribute__((noinline, used))
#else
#define KEPT __attribute__((noipa))
#endif
struct pair { long first, second, third; };
struct small { int first, second; };

KEPT void drain(volatile int *left) { while (--*left) {} }
KEPT void retain(_Atomic int *count) { ++*count; }
KEPT int drain_struct(struct small by) { do by.first -= by.second; while (*(volatile int *)&by.first > 0); return by.first; }
KEPT long recurse(volatile long *n) { if (--*n <= 0) return *n; return recurse(n); }

/* A function with no size that runs on into another, which spins on an instruction that cannot be probed. */
#ifdef __x86_64__
__asm__(".text\n.globl unsized\n.type unsized,@function\nunsized: mov %rdi,%rax\n"
        ".globl spin\n.type spin,@function\nspin: lock decl (%rdi)\njnz spin\nmov $7,%eax\nret\n"
        ".ascii \"\\xc3\\xc3\"\n.globl after_data\n.type after_data,@function\n"
        "after_data: lea 1f(%rip),%rax\nmovzbl (%rax),%eax\nret\n1: .byte 0xc3\n.size after_data,.-after_data");
#else
__asm__(".text\n.globl unsized\n.type unsized,%function\nunsized: mov x3,x0\n"
        ".globl spin\n.type spin,%function\nspin: ldxr w1,[x0]\nsub w1,w1,1\nstxr w2,w1,[x0]\ncbnz w2,spin\n"
        "cbnz w1,spin\nmov w0,7\nret\n.globl after_data\n.type after_data,%function\n"
        "after_data: ldr w0,1f\nlsr w0,w0,24\nsub w0,w0,0x13\nret\n1: .word 0xd65f03c0\n.size after_data,.-after_data");
#endif
/* A callback that ends by jumping to the C library. */
KEPT int compare(const void *a, const void *b) { return strcmp(a, b); }

int unsized(int *), spin(int *), after_data(void);

int main(void) {
  _Atomic int count = 0;
  int wrong = 0;
  for (int i = 0; i < 3; i++) {
    int left = 5, turns = 4;
    long depth = 1;
    drain(&left);
    retain(&count);
    wrong |= drain_struct((struct small){10, 2}) || recurse(&depth) || unsized(&turns) != 7 || after_data() != 0xc3;
  }
  char names[2][2] = {"b", "a"};
  qsort(names, 2, 2, compare);
  return wrong || count != 3;
}
