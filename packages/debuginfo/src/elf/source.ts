// Where an ELF file's bytes come from. A large file need not be in memory for its symbols to be read.
import { asBuffer } from '../bytes.ts';
import { malformed } from '../errors.ts';

export interface ByteSource {
  size: number;
  read(offset: number, size: number): Uint8Array;
}

export function asSource(bytes: Uint8Array | ByteSource): ByteSource {
  if (!(bytes instanceof Uint8Array)) return bytes;
  return { size: bytes.length, read: (offset, size) => bytes.subarray(offset, offset + size) };
}

export function readExactly(source: ByteSource, offset: number, size: number): Buffer {
  const bytes = offset + size <= source.size ? source.read(offset, size) : undefined;
  if (bytes?.length !== size) throw malformed('ELF', 'it ends too soon');
  return asBuffer(bytes);
}
