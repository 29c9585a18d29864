// Runs each case with and without a uprobe on its instruction, and prints that instruction's bytes and the outcome.
// It uses nothing of Tapline's, so that it can probe what Tapline would not.
#include <linux/perf_event.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

// A kernel may rewrite a probe when it first fires.
#define RUNS 2

struct probed { void *start; unsigned char *instruction; };
extern struct probed cases[], cases_end[];
extern unsigned char __executable_start[];

// The stack and the memory that a case uses, and the registers as it leaves them.
struct state { unsigned char arena[4096], registers[1024]; };
struct state state __attribute__((aligned(4096)));
void run_case(void *start);

struct report { struct state after[RUNS]; int is_refused; uint64_t hits; };

static int open_uprobe(unsigned char *instruction) {
  struct perf_event_attr attr = { .size = sizeof attr };
  FILE *type = fopen("/sys/bus/event_source/devices/uprobe/type", "r");
  if (!type || fscanf(type, "%u", &attr.type) != 1) return -1;
  attr.config1 = (uintptr_t)"/proc/self/exe";
  attr.config2 = instruction - __executable_start;
  return syscall(SYS_perf_event_open, &attr, 0, -1, -1, 0);
}

// In a child, since a case may crash. Says whether it came through.
static int attempt(struct probed *probed, int is_probed, struct report *report) {
  memset(report, 0, sizeof *report);
  int status;
  pid_t child = fork();
  if (child == 0) {
    int probe = is_probed ? open_uprobe(probed->instruction) : -1;
    report->is_refused = is_probed && probe < 0;
    alarm(20);
    for (int run = 0; run < RUNS; run++) {
      for (size_t at = 0; at < sizeof state.arena; at++) state.arena[at] = at * 37 + at / 256;
      run_case(probed->start);
      report->after[run] = state;
    }
    _exit(probe >= 0 && read(probe, &report->hits, sizeof report->hits) < 0);
  }
  return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static const char *outcome(struct probed *probed, struct report *plain, struct report *other) {
  if (!attempt(probed, 0, plain)) return "faults";
  if (!attempt(probed, 0, other) || memcmp(plain->after, other->after, sizeof plain->after)) return "varies";
  int survives = attempt(probed, 1, other);
  if (other->is_refused) return "refused";
  if (!survives || memcmp(plain->after, other->after, sizeof plain->after)) return "wrong";
  return other->hits == RUNS ? "works" : other->hits < RUNS ? "missed" : "repeats";
}

int main(void) {
  setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
  struct report *reports = mmap(0, 2 * sizeof *reports, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  for (struct probed *probed = cases; probed < cases_end; probed++) {
    for (int at = 0; at < 15; at++) printf("%02x", probed->instruction[at]);
    printf(" %s\n", outcome(probed, reports, reports + 1));
    fflush(stdout);
  }
}
