// The program that is traced.
//   workload burst CALLS                 getppid in a tight loop
//   workload steady SECONDS              about 100,000 getppid calls a second; writes the total to calls.txt
//   workload keys CALLS                  close() of as many different descriptors, none of them open
//   workload measure CALL BATCHES CALLS  writes what each call cost to measured.json; CALL is getppid or faccessat
#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <linux/bpf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define MAX_PROGRAMS 64

static int programs[MAX_PROGRAMS], program_count;

static void fail(const char *what) {
  perror(what);
  exit(1);
}

static double seconds(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static void call_getppid(long calls) {
  for (long call = 0; call < calls; call++) syscall(SYS_getppid);
}

// The mode is invalid, so the kernel returns before it looks the path up. Every other path is the wanted one.
static void call_faccessat(long calls) {
  static char paths[2][32] = {"/var/lib/bench/wanted.conf", "/var/lib/bench/another.conf"};
  // A handler cannot fault a page in.
  *(volatile char *)paths[0] = *(volatile char *)paths[1] = '/';
  for (long call = 0; call < calls; call++) syscall(SYS_faccessat, AT_FDCWD, paths[call % 2], 0xff);
}

static int bpf(int command, union bpf_attr *attributes) {
  return syscall(SYS_bpf, command, attributes, sizeof *attributes);
}

// The number after a label in a file of /proc, or 0.
static long field(const char *path, const char *label) {
  char line[256];
  long value = 0;
  FILE *file = fopen(path, "r");
  while (file && fgets(line, sizeof line, file))
    if (strncmp(line, label, strlen(label)) == 0) value = atol(line + strlen(label));
  if (file) fclose(file);
  return value;
}

// The tracer is the parent. Its links name its programs too, so each is taken once.
static void open_tracers_programs(void) {
  char folder[64], path[384];
  long ids[MAX_PROGRAMS];
  snprintf(folder, sizeof folder, "/proc/%ld/fdinfo", field("/proc/self/status", "PPid:"));
  DIR *descriptors = opendir(folder);
  if (!descriptors) fail(folder);
  for (struct dirent *entry; (entry = readdir(descriptors)) && program_count < MAX_PROGRAMS;) {
    snprintf(path, sizeof path, "%s/%s", folder, entry->d_name);
    long id = field(path, "prog_id:");
    for (int known = 0; known < program_count; known++)
      if (ids[known] == id) id = 0;
    if (id == 0) continue;
    union bpf_attr attributes;
    memset(&attributes, 0, sizeof attributes);
    attributes.prog_id = ids[program_count] = id;
    if ((programs[program_count++] = bpf(BPF_PROG_GET_FD_BY_ID, &attributes)) < 0) fail("BPF_PROG_GET_FD_BY_ID");
  }
  closedir(descriptors);
}

static struct bpf_prog_info describe(int program) {
  struct bpf_prog_info info;
  union bpf_attr attributes;
  memset(&info, 0, sizeof info);
  memset(&attributes, 0, sizeof attributes);
  attributes.info.bpf_fd = program;
  attributes.info.info_len = sizeof info;
  attributes.info.info = (unsigned long)&info;
  if (bpf(BPF_OBJ_GET_INFO_BY_FD, &attributes) < 0) fail("BPF_OBJ_GET_INFO_BY_FD");
  return info;
}

static double handler_nanoseconds(void) {
  double total = 0;
  for (int index = 0; index < program_count; index++) total += describe(programs[index]).run_time_ns;
  return total;
}

static double own_nanoseconds(void) { return seconds(CLOCK_THREAD_CPUTIME_ID) * 1e9; }

static int ascending(const void *left, const void *right) {
  return (*(double *)left > *(double *)right) - (*(double *)left < *(double *)right);
}

// The median batch, so that one in which other processes ran does not count.
static double per_call(double (*meter)(void), void (*call)(long), int batches, long calls) {
  double costs[batches];
  for (int batch = 0; batch < batches; batch++) {
    double before = meter();
    call(calls);
    costs[batch] = (meter() - before) / calls;
  }
  qsort(costs, batches, sizeof *costs, ascending);
  return costs[batches / 2];
}

// Makes the calls twice: first timed from here, and then by the kernel's statistics, which slow them.
static void measure(void (*call)(long), int batches, long calls) {
  open_tracers_programs();
  double whole = per_call(own_nanoseconds, call, batches, calls);
  union bpf_attr attributes;
  memset(&attributes, 0, sizeof attributes);
  int statistics = bpf(BPF_ENABLE_STATS, &attributes);
  if (statistics < 0) fail("BPF_ENABLE_STATS");
  double handlers = per_call(handler_nanoseconds, call, batches, calls);
  close(statistics);
  long instructions = 0;
  for (int index = 0; index < program_count; index++) {
    struct bpf_prog_info info = describe(programs[index]);
    if (info.run_cnt >= (unsigned long)batches * calls) instructions += info.xlated_prog_len / sizeof(struct bpf_insn);
  }
  FILE *report = fopen("measured.json", "w");
  if (!report) fail("measured.json");
  fprintf(report, "{\"call\":%.2f,\"handlers\":%.2f,\"instructions\":%ld}\n", whole, handlers, instructions);
  fclose(report);
}

static void steady(long duration) {
  long calls = 0;
  for (double end = seconds(CLOCK_MONOTONIC) + duration; seconds(CLOCK_MONOTONIC) < end; calls += 1000) {
    call_getppid(1000);
    usleep(10000);
  }
  FILE *report = fopen("calls.txt", "w");
  if (!report) fail("calls.txt");
  fprintf(report, "%ld\n", calls);
  fclose(report);
}

int main(int argc, char **argv) {
  if (argc == 3 && strcmp(argv[1], "burst") == 0) call_getppid(atol(argv[2]));
  else if (argc == 3 && strcmp(argv[1], "steady") == 0) steady(atol(argv[2]));
  else if (argc == 3 && strcmp(argv[1], "keys") == 0)
    for (long key = atol(argv[2]); key > 0; key--) syscall(SYS_close, 1000000 + key);
  else if (argc == 5 && strcmp(argv[1], "measure") == 0)
    measure(strcmp(argv[2], "getppid") == 0 ? call_getppid : call_faccessat, atoi(argv[3]), atol(argv[4]));
  else return fputs("workload: see its source for the usage\n", stderr), 2;
  return 0;
}
