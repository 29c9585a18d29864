// Uses the two mounts that setup.sh has made, of versions 3 and 4.
#include "scene.h"

static void use(const char *mount) {
  static char buffer[20000];
  must(chdir(mount));
  int file = must(open("new", O_CREAT | O_EXCL | O_RDWR, 0640));
  must(write(file, buffer, 5000));
  must(fsync(file));
  must(lseek(file, 100, SEEK_SET));
  must(fcntl(file, F_SETLK, &(struct flock){.l_type = F_WRLCK, .l_start = 10, .l_len = 20}));
  close(file);
  must(rename("new", "renamed"));
  must(unlink("renamed"));

  file = must(open("old", O_RDONLY));
  must(read(file, buffer, sizeof buffer));
  must(mmap((void *)0x70000000, 8192, PROT_READ, MAP_SHARED | MAP_FIXED, file, 0));
  must(munmap((void *)0x70000000, 8192));
  close(file);

  // A write of more than one request is unstable, and needs a commit.
  file = must(open("direct", O_WRONLY | O_DIRECT));
  must(write(file, buffer, 16384));
  close(file);
}

int main(void) {
  run_on(0);
  use("/nfs/3/three");
  use("/nfs/4/four");
}
