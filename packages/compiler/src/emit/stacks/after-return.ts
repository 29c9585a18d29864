// A return probe stops at the return instruction, and its handler sees the registers as that will leave them.
import { registerSlot } from '../../probes/registers.ts';
import type { Builder } from '../bpf/builder.ts';
import { after, type Address, type Register } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { readUser } from '../subprograms/structures.ts';

const offsetIn = ({ kernel }: Resources, name: string): number => 8 * (registerSlot(kernel.architecture, name) ?? 0);

/**
 * x86-64: `pc = *sp; sp += 8`. arm64: `pc = lr`.
 * `offset` is in the `struct pt_regs` at `saved`, which is by default the handler's context.
 */
export function registerAfterReturn(
  b: Builder,
  resources: Resources,
  offset: number,
  saved: Address = { base: b.parameter(0), offset: 0 },
): Register {
  const now = (name: string): Register => b.load(after(saved, offsetIn(resources, name)));
  const isX86 = resources.kernel.architecture === 'x86_64';
  if (offset === offsetIn(resources, 'pc')) return isX86 ? readUser(b, now('sp')) : now('lr');
  if (offset === offsetIn(resources, 'sp') && isX86) return b.alu(now('sp'), '+', 8);
  return b.load(after(saved, offset));
}

/** Changes a copy of the saved registers. */
export function takeReturn(b: Builder, resources: Resources, copy: Address): void {
  for (const offset of [offsetIn(resources, 'pc'), offsetIn(resources, 'sp')]) {
    b.store(after(copy, offset), registerAfterReturn(b, resources, offset, copy));
  }
}
