#include <unistd.h>

void in_plugin(void (*callback)(void)) {
  // A walk that misplaces the caller's frame finds addresses of code here, and shows frames that are not there.
  void *volatile room[ROOM / 8];
  for (int index = 0; index < ROOM / 8; index++) room[index] = __builtin_return_address(0);
  callback();
  room[0] = room[0];
}

#ifdef LINKED
static void nothing(void) {}
// Its address has the name of the function that it resolves, too.
static void (*resolver(void))(void) { getsid(0); return nothing; }
void in_resolved(void) __attribute__((ifunc("resolver")));
#endif
