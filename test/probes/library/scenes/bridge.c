// Joins two tap devices with a bridge, and sends frames into it and out of it.
#include "scene.h"
#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <linux/if_tun.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>

#define EVERYONE "\xff\xff\xff\xff\xff\xff"
#define SENDER "\2\0\0\0\0\7"

static const char ARP_REQUEST[] = EVERYONE SENDER "\x08\x06" "\0\1\x08\0\6\4\0\1" SENDER "\12\0\0\7" "\0\0\0\0\0\0" "\12\0\0\11";

/** A bridge that runs no spanning tree itself passes this on. */
static const char SPANNING_TREE[] =
    "\1\x80\xc2\0\0\0" SENDER "\0\x26" "\x42\x42\3" "\0\0\0\0\1" "\x80\1\2\0\0\0\0\1" "\0\0\0\x13"
    "\x90\2" SENDER "\x80\3" "\1\0" "\x14\0" "\2\0" "\x0f\0";

static const char EXPERIMENT[] = EVERYONE SENDER "\x88\xb5" "sent by the bridge";

static int control;

static struct ifreq *named(const char *name, struct ifreq *request) {
  strcpy(request->ifr_name, name);
  return request;
}

static void bring_up(const char *name) { must(ioctl(control, SIOCSIFFLAGS, named(name, &(struct ifreq){.ifr_flags = IFF_UP}))); }

static void wait_until_running(const char *name) {
  struct ifreq request = {0};
  while (!(request.ifr_flags & IFF_RUNNING)) must(ioctl(control, SIOCGIFFLAGS, named(name, &request)));
}

static int port(const char *name) {
  int tap = must(open("/dev/net/tun", O_RDWR));
  must(ioctl(tap, TUNSETIFF, named(name, &(struct ifreq){.ifr_flags = IFF_TAP | IFF_NO_PI})));
  bring_up(name);
  must(ioctl(control, SIOCBRADDIF, named("br0", &(struct ifreq){.ifr_ifindex = if_nametoindex(name)})));
  return tap;
}

int main(void) {
  run_on(0);
  control = must(socket(AF_PACKET, SOCK_RAW, 0));
  must(ioctl(control, SIOCBRADDBR, "br0"));
  int left = port("left");
  port("right");
  bring_up("br0");
  wait_until_running("left");
  wait_until_running("right");
  wait_until_running("br0");
  must(write(left, ARP_REQUEST, sizeof ARP_REQUEST - 1));
  must(write(left, SPANNING_TREE, sizeof SPANNING_TREE - 1));
  struct sockaddr_ll bridge = {AF_PACKET, htons(0x88b5), if_nametoindex("br0")};
  must(sendto(control, EXPERIMENT, sizeof EXPERIMENT - 1, 0, (struct sockaddr *)&bridge, sizeof bridge));
}
