// V8 collects old objects only after several megabytes accumulate, which takes a quiet run hours. A periodic collection
// keeps the process from growing meanwhile.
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

/** Starts periodic garbage collection. Only for Tapline's own processes, not for a program that uses the API. */
export function keepMemoryFlat(): void {
  setInterval(() => void collectIfSmall(), INTERVAL_MS).unref();
}
