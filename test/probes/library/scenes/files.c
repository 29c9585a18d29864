// Reads and writes a file on a file system of its own, a pipe and a disk.
#include "scene.h"
#include <sys/mount.h>

int main(void) {
  static char buffer[8192] __attribute__((aligned(4096)));
  run_on(0);
  mkdir("/tmp/place", 0755);
  must(mount("place", "/tmp/place", "tmpfs", 0, NULL));
  must(mkdir("/tmp/place/a", 0755));
  must(mkdir("/tmp/place/a/b", 0755));
  int file = must(open("/tmp/place/a/b/notes", O_CREAT | O_RDWR, 0644));
  must(write(file, buffer, 100));
  must(pread(file, buffer, 300, 40));
  struct iovec pieces[] = {{buffer, 11}, {buffer, 22}};
  must(writev(file, pieces, 2));
  must(preadv(file, pieces, 2, 120));
  close(file);

  file = must(open("/tmp/place/a", O_RDONLY));
  if (read(file, buffer, 7) != -1) return 1;
  close(file);
  must(umount("/tmp/place"));

  int disk = must(open("/dev/nullb0", O_RDWR | O_DIRECT));
  must(pwrite(disk, buffer, 8192, 1 << 20));
  must(pread(disk, buffer, 4096, 2 << 20));
  close(disk);

  disk = must(open("/dev/ram0", O_RDWR));
  must(pwrite(disk, buffer, 4096, 5 * 4096));
  must(fsync(disk));
  close(disk);
}
