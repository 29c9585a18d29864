// A shared library.
int scale_uses = 9;

long scale(long value, int factor) {
  scale_uses++;
  return value * factor;
}
