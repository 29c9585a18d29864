// V8 collects old objects only once several megabytes have piled up, which takes a quiet run hours. Until then the
// process would grow.
const INTERVAL_MS = 60_000;
/** A larger heap takes too long to collect, and is busy enough for V8 to do so by itself. */
const SMALL_HEAP_BYTES = 32 * 1024 * 1024;

let collect: (() => void) | undefined;

async function collectIfSmall(): Promise<void> {
  if (process.memoryUsage().heapUsed > SMALL_HEAP_BYTES) return;
  if (!collect) {
    const [v8, vm] = await Promise.all([import('node:v8'), import('node:vm')]);
    v8.setFlagsFromString('--expose-gc');
    collect = vm.runInNewContext('gc') as () => void;
    v8.setFlagsFromString('--no-expose-gc');
  }
  collect();
}

/** For a process of our own, and not for a program that uses the API. */
export function keepMemoryFlat(): void {
  setInterval(() => void collectIfSmall(), INTERVAL_MS).unref();
}
