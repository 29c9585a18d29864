// Usage: turns REPORT WORDS WATCHER... COMMAND...
// Runs two copies of the command on one CPU, in turns of 40 ms, and writes how long each needed to REPORT as JSON. One
// runs under the watcher, which is the first WORDS words and may be none. The watcher runs, and its timers tick, only in
// that copy's turns. A machine whose speed wanders from second to second thus slows both copies alike.
#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <linux/perf_event.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/personality.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { TURN_MS = 40, MOST_EVENTS = 4096, START_MS = 60000 };
static const char FIFO[] = "turns.fifo";
static char HOLD[] = "--hold";

struct copy {
  pid_t child, program, watcher;
  int ending, has_ended, events[MOST_EVENTS], event_count;
  double wall, cpu;
};
static struct copy alone, watched;

static long must(long result, const char *what) {
  if (result < 0) perror(what), exit(1);
  return result;
}

static double read_ms(clockid_t clock) {
  struct timespec time;
  must(clock_gettime(clock, &time), "clock_gettime");
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static void keep_to_last_cpu(void) {
  cpu_set_t set;
  must(sched_getaffinity(0, sizeof set, &set), "sched_getaffinity");
  for (int cpu = 0; CPU_COUNT(&set) > 1; cpu++) CPU_CLR(cpu, &set);
  must(sched_setaffinity(0, sizeof set, &set), "sched_setaffinity");
}

/** A copy says who it is, and becomes the command in its first turn. */
static int hold(char **command) {
  pid_t ids[] = {getpid(), getppid()};
  sigset_t turn;
  sigemptyset(&turn);
  sigaddset(&turn, SIGCONT);
  sigprocmask(SIG_BLOCK, &turn, NULL);
  keep_to_last_cpu();
  // Chance would make one copy the faster by a few percent.
  must(personality(ADDR_NO_RANDOMIZE), "personality");
  setenv("PYTHONHASHSEED", "1", 1);
  must(dup2(must(open("/dev/null", O_WRONLY), "/dev/null"), STDOUT_FILENO), "dup2");
  must(write(must(open(FIFO, O_WRONLY), FIFO), ids, sizeof ids), FIFO);
  must(sigwaitinfo(&turn, NULL), "sigwaitinfo");
  return must(execvp(command[0], command), command[0]);
}

static void borrow_events(struct copy *copy) {
  char path[64];
  snprintf(path, sizeof path, "/proc/%d/fd", copy->watcher);
  int process = must(syscall(SYS_pidfd_open, copy->watcher, 0), "pidfd_open");
  DIR *folder = opendir(path);
  for (struct dirent *entry; folder && (entry = readdir(folder)) && copy->event_count < MOST_EVENTS;) {
    char kind[64] = "";
    if (readlinkat(dirfd(folder), entry->d_name, kind, sizeof kind - 1) < 0 || !strstr(kind, "[perf_event]")) continue;
    copy->events[copy->event_count++] = must(syscall(SYS_pidfd_getfd, process, atoi(entry->d_name), 0), "pidfd_getfd");
  }
  if (copy->event_count == 0) fprintf(stderr, "the watcher holds no timer that could be paused\n"), exit(1);
}

static void start(struct copy *copy, char *self, char **watcher, int words, char **command) {
  int length = 0;
  while (command[length]) length++;
  char **argv = calloc(words + length + 3, sizeof *argv);
  memcpy(argv, watcher, words * sizeof *argv);
  argv[words] = self;
  argv[words + 1] = HOLD;
  memcpy(argv + words + 2, command, length * sizeof *argv);
  if ((copy->child = must(fork(), "fork")) == 0) must(execvp(argv[0], argv), argv[0]);

  pid_t ids[2];
  struct pollfd fifo = {must(open(FIFO, O_RDWR | O_CLOEXEC), FIFO), POLLIN};
  if (poll(&fifo, 1, START_MS) != 1) fprintf(stderr, "%s did not start the command\n", argv[0]), exit(1);
  must(read(fifo.fd, ids, sizeof ids), FIFO);
  copy->program = ids[0];
  copy->ending = must(syscall(SYS_pidfd_open, copy->program, 0), "pidfd_open");
  if (words == 0) return;
  copy->watcher = ids[1];
  borrow_events(copy);
}

static void let_watch(struct copy *copy, int on) {
  for (int event = 0; event < copy->event_count; event++)
    must(ioctl(copy->events[event], on ? PERF_EVENT_IOC_ENABLE : PERF_EVENT_IOC_DISABLE, 0), "ioctl");
  if (copy->watcher) must(kill(copy->watcher, on ? SIGCONT : SIGSTOP), "kill");
}

static double cpu_ms(pid_t process) {
  clockid_t clock;
  return process && clock_getcpuclockid(process, &clock) == 0 ? read_ms(clock) : 0;
}

static void give_turn(struct copy *copy) {
  if (copy->has_ended) return;
  let_watch(copy, 1);
  double cpu = cpu_ms(copy->program), began = read_ms(CLOCK_MONOTONIC);
  kill(copy->program, SIGCONT);
  copy->has_ended = must(poll(&(struct pollfd){copy->ending, POLLIN}, 1, TURN_MS), "poll");
  if (!copy->has_ended) kill(copy->program, SIGSTOP);
  double wall = read_ms(CLOCK_MONOTONIC) - began;
  copy->wall += wall;
  // A process that has ended has no clock.
  copy->cpu += copy->has_ended ? wall : cpu_ms(copy->program) - cpu;
  let_watch(copy, 0);
}

static int has_failed(struct copy *copy) {
  int status;
  must(waitpid(copy->child, &status, 0), "waitpid");
  return status != 0;
}

static void leave_none_stopped(void) {
  if (alone.ending) syscall(SYS_pidfd_send_signal, alone.ending, SIGKILL, NULL, 0);
  if (watched.ending) syscall(SYS_pidfd_send_signal, watched.ending, SIGKILL, NULL, 0);
  if (watched.watcher) kill(watched.watcher, SIGCONT);
}

int main(int argc, char **argv) {
  if (argc > 2 && strcmp(argv[1], HOLD) == 0) return hold(argv + 2);
  int words = argc > 2 ? atoi(argv[2]) : 0;
  if (argc < words + 4) return 2;
  atexit(leave_none_stopped);
  unlink(FIFO);
  must(mkfifo(FIFO, 0600), FIFO);
  start(&alone, argv[0], argv + 3, 0, argv + 3 + words);
  start(&watched, argv[0], argv + 3, words, argv + 3 + words);
  keep_to_last_cpu();

  double before = cpu_ms(watched.watcher);
  while (!alone.has_ended || !watched.has_ended) give_turn(&watched), give_turn(&alone);
  double spent = cpu_ms(watched.watcher) - before;
  let_watch(&watched, 1);
  watched.watcher = 0;

  FILE *report = fopen(argv[1], "w");
  if (!report) return perror(argv[1]), 1;
  fprintf(report, "{\"alone\":{\"wall\":%.3f,\"cpu\":%.3f},", alone.wall, alone.cpu);
  fprintf(report, "\"watched\":{\"wall\":%.3f,\"cpu\":%.3f},\"watcher\":%.3f}\n", watched.wall, watched.cpu, spent);
  fclose(report);
  return has_failed(&alone) | has_failed(&watched);
}
