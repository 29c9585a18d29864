// Makes calls whose arguments the probe tests know.
#define _GNU_SOURCE
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

struct pair { short low; unsigned char high; };

__attribute__((noinline)) long factorial(long n) { return n < 2 ? 1 : n * factorial(n - 1); }

__attribute__((noinline)) int describe(const char *text, int negative, struct pair *pair) {
  return text[0] + negative + pair->low;
}

static void spin(void) {
  while (clock() < CLOCKS_PER_SEC / 4) {}
}

int main(int argc, char **argv) {
  (void)argv;
  if (argc > 1) {
    spin();
    return 0;
  }
  char path[] = "/dev/null", missing[] = "/no/such/file", text[] = "a \"b\"\n";
  syscall(SYS_dup3, syscall(SYS_openat, AT_FDCWD, path, O_WRONLY, 0), 77, 0);
  syscall(SYS_write, 77, text, 6);
  struct iovec parts[] = {{text, 1}, {text, 4}};
  syscall(SYS_writev, 77, parts, 2);
  syscall(SYS_openat, AT_FDCWD, missing, O_RDONLY, 0);
#ifdef __x86_64__
  // 20 is getpid to 32-bit callers, and writev to 64-bit ones. Where the kernel takes no such calls, this faults.
  if (access("/proc/sys/abi/vsyscall32", F_OK) == 0) {
    long number = 20;
    __asm__ volatile("int $0x80" : "+a"(number) : : "r8", "r9", "r10", "r11", "memory");
  }
#endif
  signal(SIGUSR1, SIG_IGN);
  kill(getpid(), SIGUSR1);
  char name[] = "renamed";
  prctl(PR_SET_NAME, name);
  struct pair pair = {-2, 200};
  describe(text, -5, &pair);
  return factorial(3) != 6;
}
