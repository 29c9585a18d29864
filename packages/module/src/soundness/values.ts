// The shapes that a module's two parts share.
import { either, flag, oneOf, optional, record, tagged, text, whole, type Check } from '@tapline/base/shape';
import { damagedModule } from '../archive/refusal.ts';
import { isLiveFilePath, type KernelHook, MOST_ACTIVE, type RuntimeHook } from '../ir/hooks.ts';

export function demand(holds: unknown, what: string): asserts holds {
  if (!holds) throw damagedModule(`${what} is not valid`);
}

export const count = whole(0);
export const u32 = whole(0, 2 ** 32 - 1);
export const indexIn = ({ length }: { length: number }): Check => whole(0, length - 1);
export const long: Check = (value) => typeof value === 'bigint' && BigInt.asIntN(64, value) === value;
/** Signed or not. */
const word: Check = (value) => long(value) || (typeof value === 'bigint' && BigInt.asUintN(64, value) === value);

export const position = record({ file: text, line: count, column: count });
export const counter = record({ name: text, type: u32, config: word });

const phase = record({ order: long });
const liveFile = record({
  path: (path) => typeof path === 'string' && isLiveFilePath(path),
  mode: whole(0, 0o777),
  maxBytes: optional(whole(0, Infinity)),
});

export const runtimeHook = tagged('kind', {
  begin: phase,
  end: phase,
  error: phase,
  timer: record({ intervalNs: word, randomizeNs: word }),
  read: liveFile,
  write: liveFile,
  input: record({ unit: oneOf('char', 'line') }),
} satisfies Record<RuntimeHook['kind'], Check>);

export const kernelHook = tagged('kind', {
  tracepoint: record({ name: text }),
  uprobe: record({ path: text, offset: count, onReturn: flag, semaphoreOffset: optional(count), pid: optional(u32) }),
  kprobe: record({
    symbol: text,
    module: optional(text),
    offset: optional(count),
    onReturn: flag,
    needsRegisters: optional(flag),
    maxActive: optional(whole(1, MOST_ACTIVE)),
  }),
  fentry: record({ symbol: text, module: optional(text), btfId: u32, onReturn: flag }),
  perf: record({
    type: u32,
    config: word,
    rate: either(
      record({ period: word, frequency: oneOf(undefined) }),
      record({ frequency: Number.isFinite, period: oneOf(undefined) }),
    ),
    cpus: oneOf('all', 'one'),
    watch: optional(record({ place: either(word, text), length: u32, reads: flag })),
  }),
} satisfies Record<KernelHook['kind'], Check>);
