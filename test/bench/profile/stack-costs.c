// stack-costs TRACER COUNTER SAMPLES [copy]: what a running tracer spends on each of so many samples, as JSON.
// COUNTER is the file in which its script counts them. With `copy`, the kernel's unwind tables are taken away first, so
// that the handler copies every stack, and the runtime unwinds it with the same tables.
#include <dirent.h>
#include <linux/bpf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { MOST_PROGRAMS = 16 };
static int programs[MOST_PROGRAMS], program_count, ring = -1, files = -1;

static void fail(const char *what) { perror(what), exit(1); }

static int bpf(int command, union bpf_attr attributes) { return syscall(SYS_bpf, command, &attributes, sizeof attributes); }

static void describe(int object, void *info, int size) {
  memset(info, 0, size);
  if (bpf(BPF_OBJ_GET_INFO_BY_FD, (union bpf_attr){.info = {object, size, (unsigned long)info}}) < 0) fail("describe");
}

static long number_in(const char *path, const char *format) {
  char line[256];
  long number = 0;
  FILE *file = fopen(path, "r");
  while (file && fgets(line, sizeof line, file) && sscanf(line, format, &number) < 1) continue;
  if (file) fclose(file);
  return number;
}

static void open_objects(const char *tracer) {
  char path[384];
  snprintf(path, sizeof path, "/proc/%s/fdinfo", tracer);
  DIR *folder = opendir(path);
  if (!folder) fail(path);
  for (struct dirent *entry; (entry = readdir(folder));) {
    snprintf(path, sizeof path, "/proc/%s/fdinfo/%s", tracer, entry->d_name);
    long program = number_in(path, "link_id: %ld") ? 0 : number_in(path, "prog_id: %ld");
    if (program && program_count < MOST_PROGRAMS)
      programs[program_count++] = bpf(BPF_PROG_GET_FD_BY_ID, (union bpf_attr){.prog_id = program});
    long id = number_in(path, "map_id: %ld");
    if (!id) continue;
    struct bpf_map_info info;
    int map = bpf(BPF_MAP_GET_FD_BY_ID, (union bpf_attr){.map_id = id});
    describe(map, &info, sizeof info);
    if (info.type == BPF_MAP_TYPE_RINGBUF && strstr(info.name, "stacks")) ring = map;
    if (strstr(info.name, "unwind_f")) files = map;
  }
  if (ring < 0 || files < 0 || program_count == 0) fputs("that tracer takes no user stacks\n", stderr), exit(1);
}

static void forget_tables(void) {
  char key[64];
  while (bpf(BPF_MAP_GET_NEXT_KEY, (union bpf_attr){.map_fd = files, .next_key = (unsigned long)key}) == 0)
    if (bpf(BPF_MAP_DELETE_ELEM, (union bpf_attr){.map_fd = files, .key = (unsigned long)key}) < 0) fail("delete");
}

struct totals { double samples, handlers, runtime, bytes; };

static struct totals totals(const char *counter, clockid_t clock, volatile unsigned long *written) {
  struct totals now = {.samples = number_in(counter, "%ld"), .bytes = *written};
  struct timespec used;
  if (clock_gettime(clock, &used) < 0) fail("the tracer's clock");
  now.runtime = used.tv_sec * 1e9 + used.tv_nsec;
  for (int index = 0; index < program_count; index++) {
    struct bpf_prog_info info;
    describe(programs[index], &info, sizeof info);
    now.handlers += info.run_time_ns;
  }
  return now;
}

int main(int count, char **words) {
  clockid_t clock;
  if (count < 4 || clock_getcpuclockid(atoi(words[1]), &clock) != 0) fail("TRACER COUNTER SAMPLES [copy]");
  open_objects(words[1]);
  // A ring's second page has the count of bytes that were ever written to it.
  unsigned long *written = mmap(0, getpagesize(), PROT_READ, MAP_SHARED, ring, getpagesize());
  if (written == MAP_FAILED) fail("mmap");
  if (bpf(BPF_ENABLE_STATS, (union bpf_attr){0}) < 0) fail("BPF_ENABLE_STATS");
  if (count > 4) forget_tables();
  // The first stretch lets the runtime's own code warm up.
  struct totals before, after = totals(words[2], clock, written);
  for (int stretch = 0; stretch < 2; stretch++)
    for (before = after; after.samples - before.samples < atol(words[3]); after = totals(words[2], clock, written)) sleep(1);
  double samples = after.samples - before.samples;
  printf("{\"handlers\":%f,\"runtime\":%f,\"bytes\":%f}\n", (after.handlers - before.handlers) / samples,
         (after.runtime - before.runtime) / samples, (after.bytes - before.bytes) / samples);
}
