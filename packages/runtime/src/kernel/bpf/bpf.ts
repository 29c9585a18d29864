// bpf(2) and its one argument, `union bpf_attr`.
import { close } from 'node:fs';
import { addressOf, systemCall, systemCallInBackground } from '../libc/libc.ts';

const COMMANDS = {
  mapCreate: 0,
  mapLookup: 1,
  mapUpdate: 2,
  mapDelete: 3,
  programLoad: 5,
  programTestRun: 10,
  objectInfo: 15,
  rawTracepointOpen: 17,
  btfLoad: 18,
  btfById: 19,
  mapLookupAndDelete: 21,
  mapFreeze: 22,
  btfNextId: 23,
  mapLookupBatch: 24,
  mapLookupAndDeleteBatch: 25,
  linkCreate: 28,
  enableStatistics: 32,
} as const;

const ATTRIBUTES_SIZE = 128;
const NAME_LENGTH = 15;

/** A structure for the kernel, filled in by byte offset. It keeps alive the memory that it points to. */
export class Attributes {
  readonly bytes = Buffer.allocUnsafe(ATTRIBUTES_SIZE).fill(0);
  private readonly pointedTo: Uint8Array[] = [];

  u32(offset: number, value: number): this {
    this.bytes.writeUInt32LE(value, offset);
    return this;
  }

  u64(offset: number, value: number | bigint): this {
    this.bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)), offset);
    return this;
  }

  pointer(offset: number, target: Uint8Array): this {
    return this.keeping(target).u64(offset, addressOf(target));
  }

  keeping(target: Uint8Array): this {
    this.pointedTo.push(target);
    return this;
  }

  /** An object's name, as `bpftool` shows it. */
  name(offset: number, name: string): this {
    this.bytes.write(name.replace(/\W/g, '_').slice(0, NAME_LENGTH), offset, 'latin1');
    return this;
  }
}

export function bpf(command: keyof typeof COMMANDS, attributes: Attributes): number {
  return systemCall('bpf', COMMANDS[command], attributes.bytes, ATTRIBUTES_SIZE);
}

/** Runs a blocking bpf(2) command on another thread. The command must be safe to repeat. */
export async function bpfInBackground(command: keyof typeof COMMANDS, attributes: Attributes): Promise<void> {
  const succeeded = await systemCallInBackground('bpf', COMMANDS[command], attributes.bytes, ATTRIBUTES_SIZE);
  // The other thread's errno is out of reach, so a failure is repeated here to learn its cause.
  if (!succeeded) bpf(command, attributes);
}

/** Fills `info` with the start of a `struct bpf_prog_info`, `bpf_btf_info` or the like. */
export function readObjectInfo(fd: number, info: Buffer): void {
  bpf('objectInfo', new Attributes().u32(0, fd).u32(4, info.length).pointer(8, info));
}

export function wordArray(values: (number | bigint)[]): Uint8Array {
  return new Uint8Array(BigUint64Array.from(values, BigInt).buffer);
}

/**
 * Closes descriptors in parallel, off the main thread, since closing a probe waits for an RCU grace period. Nothing is
 * pinned in bpffs, so this releases all that a run has in the kernel.
 */
export async function closeAll(fds: number[]): Promise<void> {
  await Promise.all(fds.map((fd) => new Promise((resolve) => close(fd, resolve))));
}
