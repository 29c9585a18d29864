// Extracts the kernel from a boot image.
import { TaplineError } from '@tapline/base';
import { isKernelImage, KernelImage } from '@tapline/debuginfo/kernel';
import { compressionOf, decompress } from './decompress.ts';

const BZIMAGE = { setupSectors: 0x1f1, magic: 0x202, payloadOffset: 0x248, payloadLength: 0x24c };
const ZBOOT = { magic: 4, payloadOffset: 8, payloadLength: 12 };
const SIZE_TRAILER_BYTES = 4;

/** The compressed part of an x86 bzImage or an EFI zboot image, and all of anything else. */
function payloadOf(bytes: Buffer): Buffer {
  const has = (magic: string, at: number): boolean => bytes.toString('latin1', at, at + magic.length) === magic;
  if (bytes.length < BZIMAGE.payloadLength + 4) return bytes;
  if (has('zimg', ZBOOT.magic)) {
    return bytes.subarray(bytes.readUInt32LE(ZBOOT.payloadOffset)).subarray(0, bytes.readUInt32LE(ZBOOT.payloadLength));
  }
  if (!has('HdrS', BZIMAGE.magic)) return bytes;
  const start = (bytes.readUInt8(BZIMAGE.setupSectors) + 1) * 512 + bytes.readUInt32LE(BZIMAGE.payloadOffset);
  const payload = bytes.subarray(start, start + bytes.readUInt32LE(BZIMAGE.payloadLength));
  return compressionOf(payload)?.name === 'gzip' ? payload : payload.subarray(0, -SIZE_TRAILER_BYTES);
}

export async function unwrapKernel(bytes: Buffer, source: string): Promise<KernelImage> {
  const image = await decompress(payloadOf(bytes), source);
  if (isKernelImage(image)) return new KernelImage(image);
  throw notAKernel(source);
}

export function notAKernel(source: string): TaplineError {
  return new TaplineError(
    'not-a-kernel',
    `${source} is not a Linux kernel for x86_64 or arm64`,
    'Give a vmlinuz or vmlinux, a kernel .deb, an unpacked package, a build tree, or a file from tapline-run --export-target.',
  );
}
