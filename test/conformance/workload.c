// The program whose `main` fires a case's handlers in the kernel. It outlives them, so that the script ends the run.
#include <signal.h>
#include <sys/prctl.h>
#include <unistd.h>

int main(void) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  close(STDOUT_FILENO);
  close(STDERR_FILENO);
  sleep(20);
  return 1;
}
