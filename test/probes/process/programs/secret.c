// A second unit: it defines what the first only declares, and has a static variable of the same name.
struct secret { int seed; long square; };

static long calls = 50;
static struct secret kept;

__attribute__((noipa)) struct secret *secret_of(int seed) {
  calls++;
  kept = (struct secret){ seed, seed * seed };
  return &kept;
}

__attribute__((noipa)) int reveal(struct secret *secret) { return secret->square + calls; }
