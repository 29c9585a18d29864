// Takes interrupts from the real-time clock, has a terminal queue work, and uses the disks of two modules.
#include "scene.h"
#include <linux/rtc.h>
#include <sys/ioctl.h>

static unsigned long kernel_symbol(const char *wanted) {
  FILE *symbols = fopen("/proc/kallsyms", "r");
  char name[512];
  unsigned long address;
  while (fscanf(symbols, "%lx %*c %511s%*[^\n]", &address, name) == 2) {
    if (strcmp(name, wanted) == 0) return address;
  }
  exit(1);
}

/** Tells the cases where the function is that the worker will run. */
static void announce(void) { syscall(SYS_fdatasync, -1, kernel_symbol("flush_to_ldisc")); }

static void clock_interrupt(void) {
  long interrupts;
  int clock = must(open("/dev/rtc0", O_RDONLY));
  must(ioctl(clock, RTC_UIE_ON));
  must(read(clock, &interrupts, sizeof interrupts));
  close(clock);
}

/** A worker carries what is written to a terminal over to its other end. */
static void terminal_work(void) {
  char line[8];
  int near = must(posix_openpt(O_RDWR | O_NOCTTY));
  must(unlockpt(near));
  int far = must(open(ptsname(near), O_RDWR | O_NOCTTY));
  must(write(near, "hi\n", 3));
  usleep(300000);
  must(read(far, line, sizeof line));
}

static void disks(void) {
  static char buffer[8192] __attribute__((aligned(4096)));
  int disk = must(open("/dev/nullb0", O_RDWR | O_DIRECT));
  must(pwrite(disk, buffer, 8192, 3 << 20));
  must(pread(disk, buffer, 4096, 4 << 20));
  disk = must(open("/dev/ram1", O_RDWR | O_DIRECT));
  must(pwrite(disk, buffer, 8192, 6 * 4096));
  must(pread(disk, buffer, 512, 512));
}

int main(void) {
  run_on(0);
  announce();
  clock_interrupt();
  terminal_work();
  disks();
}
