#include <unistd.h>

void in_plugin(void (*callback)(void)) {
  volatile char room[ROOM];
  room[0] = 0;
  callback();
  room[1] = room[0];
}

#ifdef LINKED
static void nothing(void) {}
// Its address has the name of the function that it resolves, too.
static void (*resolver(void))(void) { getsid(0); return nothing; }
void in_resolved(void) __attribute__((ifunc("resolver")));
#endif
