// Reading the kernel's own structures, at the offsets that the target's BTF gives.
import { BackendError } from '../../backend-error.ts';
import type { Builder, Input } from '../bpf/builder.ts';
import type { Address, Register, Width } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';

/** `member` is `struct.member`, or `typedef_t.member`. Nothing if the kernel has no such thing. */
export function findOffset({ kernel }: Resources, member: string): number | undefined {
  const [type = '', name = ''] = member.split('.');
  return kernel.btf.memberOffset(type.endsWith('_t') ? type : `struct ${type}`, name);
}

function described(value: number | undefined, what: string): number {
  if (value !== undefined) return value;
  throw new BackendError(`the target's BTF does not describe ${what}`, undefined, 'build for a kernel with whole BTF');
}

/** The sum of the offsets of members that are nested in one another. */
export const offsetOf = (resources: Resources, ...members: string[]): number =>
  members.reduce((sum, member) => sum + described(findOffset(resources, member), member), 0);

export const sizeOf = ({ kernel }: Resources, struct: string): number =>
  described(kernel.btf.sizeOf(`struct ${struct}`), struct);

/** Gives 0 on a fault. */
export function readThroughHelper(
  b: Builder,
  from: 'kernel' | 'user',
  address: Input | Address,
  width: Width,
): Register {
  const slot = b.stack(8, 0);
  b.helper(`probe_read_${from}`, slot, width, address);
  return b.load(slot, width);
}

export const readKernel = (b: Builder, base: Input, offset: number, width: Width = 8): Register =>
  readThroughHelper(b, 'kernel', b.alu(base, '+', offset), width);

export const readUser = (b: Builder, address: Input): Register => readThroughHelper(b, 'user', address, 8);

/** `lookup(map, &key)`, for a key of up to 8 bytes. */
export function lookUp(b: Builder, map: number, key: Input): Register {
  const slot = b.stack(8, 0);
  b.store(slot, key);
  return b.helper('map_lookup_elem', { map }, slot);
}
