// Runs itself again with known arguments, takes a known state, and has a child call fdatasync for the cases to look.
#include "scene.h"
#include <sys/prctl.h>
#include <sys/resource.h>

int main(int count, char **arguments) {
  if (count == 1) {
    static char large[3000] = "LARGE=";
    memset(large + 6, 'x', 2000);
    run_on(1);
    must(execve("./tasks", (char *[]){"./tasks", "one", "two words", "", "it's", "last", NULL},
                (char *[]){"COLOURS=many", large, "COLOUR=blue=green", "EMPTY=", NULL}));
  }
  must(close_range(3, ~0U, 0));
  must(chdir("/proc/sys"));
  must(dup2(must(open("/dev/null", O_RDONLY)), 70));
  must(setpriority(PRIO_PROCESS, 0, 7));
  must(setrlimit(RLIMIT_NOFILE, &(struct rlimit){200, 300}));
  must(syscall(SYS_rt_sigprocmask, SIG_SETMASK, &(long){1 << (SIGUSR2 - 1)}, NULL, 8));
  must(setresgid(30, 40, 0));
  must(setresuid(10, 20, 0));
  if (must(fork()) == 0) {
    prctl(PR_SET_NAME, "child");
    // Long enough for the parent to be asleep.
    usleep(500000);
    fdatasync(-1);
    _exit(3);
  }
  must(wait(NULL));
  // For the cases on wide strings, which find them in this call's arguments.
  syscall(SYS_fsync, -1, u"a\u00e9\u20ac\U0001f600", U"a\u00e9\u20ac\U0001f600");
  execl("/no/such/program", "program", "argument", NULL);
  return 0;
}
