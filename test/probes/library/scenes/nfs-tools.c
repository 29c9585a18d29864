// The little of rpcbind and mount.nfs that the kernel's NFS server and client need, on loopback.
#include "scene.h"
#include <arpa/inet.h>
#include <linux/nfs_mount.h>
#include <sys/mount.h>

static struct sockaddr_in loopback(int port) { return (struct sockaddr_in){AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}}; }

/** Says yes to every call: the server only registers itself. */
static void answer(int connection) {
  unsigned marker, call[256];
  while (recv(connection, &marker, 4, MSG_WAITALL) == 4) {
    size_t size = ntohl(marker) & 0x7fffffff;
    if (size > sizeof call || recv(connection, call, size, MSG_WAITALL) != size) break;
    unsigned reply[] = {htonl(0x80000000 | 28), call[0], htonl(1), 0, 0, 0, 0, htonl(1)};
    must(write(connection, reply, sizeof reply));
  }
  exit(0);
}

static void start_rpcbind(void) {
  struct sockaddr_in address = loopback(111);
  int listener = must(socket(AF_INET, SOCK_STREAM, 0));
  must(bind(listener, (struct sockaddr *)&address, sizeof address));
  must(listen(listener, 8));
  must(daemon(0, 0));
  for (;;) {
    int connection = must(accept(listener, NULL, NULL));
    if (must(fork()) == 0) answer(connection);
    close(connection);
  }
}

static void mount_both(void) {
  // With the old binary options the caller gives the root's handle, and no mount daemon is asked.
  struct nfs_mount_data three = {
      .version = NFS_MOUNT_VERSION, .flags = NFS_MOUNT_VER3 | NFS_MOUNT_TCP | NFS_MOUNT_NONLM, .rsize = 8192,
      .wsize = 8192, .timeo = 600, .retrans = 2, .acregmin = 600, .acregmax = 600, .acdirmin = 600, .acdirmax = 600,
      .addr = loopback(2049), .hostname = "127.0.0.1", .root = {8, {1, 0, 1, 0}}};
  must(mount("127.0.0.1:/export", "/nfs/3", "nfs", 0, &three));
  must(mount("127.0.0.1:/", "/nfs/4", "nfs4", 0,
             "vers=4.2,addr=127.0.0.1,clientaddr=127.0.0.1,rsize=8192,wsize=8192,actimeo=600"));
}

int main(int count, char **arguments) {
  if (count == 2 && strcmp(arguments[1], "rpcbind") == 0) start_rpcbind();
  else mount_both();
}
