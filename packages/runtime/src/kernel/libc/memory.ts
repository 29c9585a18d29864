// Memory shared with the kernel through mmap(2), and the limit on locked memory.
import { koffi, libcFunction } from './libc.ts';

const PROT_READ = 1;
const PROT_WRITE = 2;
const MAP_SHARED = 1;
const MAP_PRIVATE = 2;
const RLIMIT_MEMLOCK = 8;

const mmap = libcFunction('mmap', 'intptr_t', ['intptr_t', 'size_t', 'int', 'int', 'int', 'long']);
const munmap = libcFunction('munmap', 'int', ['intptr_t', 'size_t']);
const getrlimit = libcFunction('getrlimit', 'int', ['int', 'void *']);
const setrlimit = libcFunction('setrlimit', 'int', ['int', 'void *']);

export interface Mapping {
  memory: ArrayBuffer;
  /** Nothing may touch `memory` afterwards. */
  unmap(): void;
}

/** `copy` maps the file privately, for files that the kernel does not allow to be mapped shared. */
export function mapMemory(fd: number, offset: number, size: number, access: 'read' | 'write' | 'copy'): Mapping {
  const protection = access === 'write' ? PROT_READ | PROT_WRITE : PROT_READ;
  const address = mmap(0, size, protection, access === 'copy' ? MAP_PRIVATE : MAP_SHARED, fd, offset);
  return { memory: koffi().view(BigInt(address), size), unmap: () => void munmap(address, size) };
}

/** Kernels before 5.11 charge maps and programs to this limit. Without the right to lift it, take what is allowed. */
export function raiseLockedMemoryLimit(): void {
  try {
    setrlimit(RLIMIT_MEMLOCK, Buffer.alloc(16, 0xff));
  } catch {
    const limits = Buffer.alloc(16);
    getrlimit(RLIMIT_MEMLOCK, limits);
    limits.copy(limits, 0, 8);
    setrlimit(RLIMIT_MEMLOCK, limits);
  }
}

/** In bytes. */
export function lockedMemoryLimit(): number {
  const limits = Buffer.alloc(16);
  getrlimit(RLIMIT_MEMLOCK, limits);
  const soft = limits.readBigInt64LE();
  return soft < 0n ? Infinity : Number(soft);
}
