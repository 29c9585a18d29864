// BTF objects in the kernel.
import { closeSync } from 'node:fs';
import { addressOf, failedWith } from '../libc/libc.ts';
import { Attributes, bpf, readObjectInfo } from './bpf.ts';

export function loadBtf(btf: Uint8Array): number {
  return bpf('btfLoad', new Attributes().pointer(0, btf).u32(16, btf.length));
}

/** A descriptor for the BTF of a loaded kernel module. */
export function openModuleBtf(module: string): number | undefined {
  for (let id = nextId(0); id !== undefined; id = nextId(id)) {
    const fd = openById(id);
    if (fd === undefined) continue;
    if (kernelBtfName(fd) === module) return fd;
    closeSync(fd);
  }
  return undefined;
}

function nextId(id: number): number | undefined {
  const request = new Attributes().u32(0, id);
  return unlessGone(() => bpf('btfNextId', request)) === undefined ? undefined : request.bytes.readUInt32LE(4);
}

function openById(id: number): number | undefined {
  return unlessGone(() => bpf('btfById', new Attributes().u32(0, id)));
}

function unlessGone(call: () => number): number | undefined {
  try {
    return call();
  } catch (error) {
    if (failedWith(error, 'ENOENT')) return undefined;
    throw error;
  }
}

// struct bpf_btf_info: u64 btf | u32 btf_size | u32 id | u64 name | u32 name_len | u32 kernel_btf
function kernelBtfName(fd: number): string | undefined {
  const name = Buffer.allocUnsafeSlow(64).fill(0);
  const info = Buffer.alloc(32);
  info.writeBigUInt64LE(addressOf(name), 16);
  info.writeUInt32LE(name.length, 24);
  readObjectInfo(fd, info);
  return info.readUInt32LE(28) ? name.toString('latin1', 0, name.indexOf(0)) : undefined;
}
