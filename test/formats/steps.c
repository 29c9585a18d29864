// What the stored modules probe. It needs no library, so that it runs on any x86-64 Linux.
__attribute__((noipa)) long step(long number, const char *name) { return number + name[0]; }

void _start(void) {
  char name[] = {'o', 'd', 'd', 0};
  for (long number = 1; number <= 5; number++) step(number, name + number % 2);
  __asm__ volatile("syscall" : : "a"(60), "D"(0));
}
