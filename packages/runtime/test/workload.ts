// A program for probes to watch: `./workload N [SECONDS]` calls first() N times and second() twice, then sleeps.
import { readFileSync } from 'node:fs';
import { Elf } from '@tapline/debuginfo/elf';

const SOURCE = `
#include <stdlib.h>
#include <unistd.h>
volatile long sink;
__attribute__((noinline)) void first(long n) { sink += n; }
__attribute__((noinline)) void second(void) { sink++; }
int main(int argc, char **argv) {
  for (long n = 1; n <= atol(argv[1]); n++) first(n);
  second();
  second();
  if (argc > 2) sleep(atoi(argv[2]));
  return 0;
}`;

/** Builds it in the sandbox, and gives a function that makes a uprobe hook on it. */
export async function buildWorkload(box) {
  box.write('workload.c', SOURCE);
  await box.must(['gcc', '-O1', '-g', '-o', 'workload', 'workload.c']);
  const elf = new Elf(readFileSync(box.path('workload')));
  return (name, extra = {}) => ({
    kind: 'uprobe',
    path: box.path('workload'),
    offset: Number(elf.fileOffset(elf.symbols().find((symbol) => symbol.name === name).address)),
    onReturn: false,
    ...extra,
  });
}
