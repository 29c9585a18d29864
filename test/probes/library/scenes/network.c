// Talks to itself over TCP and UDP, and changes a device's settings.
#include "scene.h"
#include <arpa/inet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>

static char buffer[1000];

static struct sockaddr *address(int family, int port) {
  static struct sockaddr_in four;
  static struct sockaddr_in6 six;
  four = (struct sockaddr_in){AF_INET, htons(port), {htonl(0x7f000000 + port % 10)}};
  six = (struct sockaddr_in6){AF_INET6, htons(port), 0, in6addr_loopback};
  return family == AF_INET ? (struct sockaddr *)&four : (struct sockaddr *)&six;
}

static int bound(int family, int type, int port) {
  int made = must(socket(family, type, 0));
  must(bind(made, address(family, port), sizeof(struct sockaddr_in6)));
  return made;
}

static void disconnect(int connected) {
  must(connect(connected, &(struct sockaddr){AF_UNSPEC}, sizeof(struct sockaddr)));
}

static void tcp(int family) {
  int listener = bound(family, SOCK_STREAM, 7001), client = bound(family, SOCK_STREAM, 7002);
  must(listen(listener, 1));
  must(setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)));
  must(connect(client, address(family, 7001), sizeof(struct sockaddr_in6)));
  int server = must(accept(listener, NULL, NULL));
  must(write(client, buffer, 111));
  must(read(server, buffer, 500));
  must(send(server, buffer, 222, 0));
  must(recv(client, buffer, 600, 0));
  if (recv(client, buffer, 700, MSG_DONTWAIT) != -1) exit(1);
  disconnect(client);
  close(client);
  close(server);
  close(listener);
}

static void udp(void) {
  int receiver = bound(AF_INET, SOCK_DGRAM, 7003), sender = bound(AF_INET, SOCK_DGRAM, 7004);
  must(connect(sender, address(AF_INET, 7003), sizeof(struct sockaddr_in)));
  must(sendmsg(sender, &(struct msghdr){.msg_iov = &(struct iovec){buffer, 333}, .msg_iovlen = 1}, 0));
  must(recvmsg(receiver, &(struct msghdr){.msg_iov = &(struct iovec){buffer, 800}, .msg_iovlen = 1}, 0));
  disconnect(sender);
  close(sender);
  close(receiver);
}

static void device(void) {
  int control = must(socket(AF_UNIX, SOCK_DGRAM, 0));
  must(ioctl(control, SIOCSIFMTU, &(struct ifreq){.ifr_name = "dummy0", .ifr_mtu = 1400}));
  must(ioctl(control, SIOCSIFHWADDR, &(struct ifreq){.ifr_name = "dummy0", .ifr_hwaddr = {ARPHRD_ETHER, "\2\1\2\3\4\377"}}));
  must(ioctl(control, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "dummy0", .ifr_flags = IFF_UP | IFF_NOARP}));
  must(ioctl(control, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "dummy0", .ifr_flags = IFF_UP | IFF_NOARP | IFF_PROMISC}));
  must(ioctl(control, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "dummy0", .ifr_flags = IFF_NOARP}));
  close(control);
}

int main(void) {
  run_on(0);
  tcp(AF_INET);
  tcp(AF_INET6);
  udp();
  device();
  return socket(AF_INET, SOCK_STREAM, IPPROTO_UDP) != -1;
}
