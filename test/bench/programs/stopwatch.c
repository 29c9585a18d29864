// Usage: stopwatch REPORT COMMAND...
// Runs the command, and writes what it cost to REPORT as JSON. It is started inside the peers' environment, so the
// cost of getting there is not counted.
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double now_ms(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static double as_ms(struct timeval time) { return time.tv_sec * 1e3 + time.tv_usec / 1e3; }

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  double start = now_ms();
  pid_t child = fork();
  if (child == 0) {
    execvp(argv[2], argv + 2);
    perror(argv[2]);
    _exit(127);
  }
  int status;
  struct rusage usage;
  if (child < 0 || wait4(child, &status, 0, &usage) < 0) return perror("stopwatch"), 1;
  double wall = now_ms() - start;
  FILE *report = fopen(argv[1], "w");
  if (!report) return perror(argv[1]), 1;
  fprintf(report, "{\"wall\":%.3f,\"cpu\":%.3f,\"megabytes\":%.3f}\n", wall,
          as_ms(usage.ru_utime) + as_ms(usage.ru_stime), usage.ru_maxrss * 1024 / 1e6);
  fclose(report);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
