import type { Builder, Input } from '../bpf/builder.ts';
import { SCRATCH, type Address, type Register } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { HEADER, inScratch } from '../scratch.ts';

export interface Subprogram {
  /** Not counting the scratch slot's index, which comes first. */
  parameters: number;
  withoutScratch?: true;
  /** It gives 0 unless it exits with something else. */
  write(b: Builder, resources: Resources, ...parameters: Register[]): void;
}

/** `SCRATCH = lookup(scratch, &slot); if (!SCRATCH) missing()` */
export function findScratch(b: Builder, resources: Resources, slot: Input, missing: () => void): void {
  const key = b.stack(8, 0);
  b.store(key, slot, 4);
  b.set(SCRATCH, b.helper('map_lookup_elem', { map: resources.scratchMap }, key));
  b.when([SCRATCH, '==', 0], missing);
}

export function callWithScratch(b: Builder, name: string, ...args: Input[]): Register {
  return b.call(name, b.load(HEADER.slot), ...args);
}

/** The address of an offset in scratch memory that a caller gave. */
export function scratchAt(b: Builder, resources: Resources, offset: Input): Address {
  return b.index(inScratch(0), b.atMost(offset, resources.scratch.end));
}

export function setSource(b: Builder, source: Address | Register): void {
  b.store(HEADER.source, b.copy(source));
}

/** Kernel addresses are the negative ones, on both architectures. Gives 0, or an error number. */
export function readAnyMemory(b: Builder, to: Address, size: Register, address: Register): Register {
  const result = b.register();
  b.when(
    [address, '<', 0],
    () => b.set(result, b.helper('probe_read_kernel', to, size, address)),
    () => b.set(result, b.helper('probe_read_user', to, size, address)),
  );
  return result;
}
