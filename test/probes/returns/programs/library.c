#include <stdlib.h>
long (*volatile library_pointer)(long) = labs;
long library_next(long n) { return n + 1; }
long library_tail(long n) { return library_pointer(n + 1); }
