// The formats that kernels, their modules and their packages are compressed in. Each decoder is loaded on first use.
import { constants, createGunzip } from 'node:zlib';
import { errorReason, mostUnpacked, TaplineError } from '@tapline/base';

type Chunks = AsyncIterable<Uint8Array>;

const MOST_BYTES = 2 ** 31;
const MOST_IDLE_CHUNKS = 1000;
const OVER_RATIO = 'over 100 times its size';
const LZ4_MAGIC = 0x184c2102;
const LZ4_BLOCK_BYTES = 8 * 1024 * 1024;

function gunzip(bytes: Buffer): Chunks {
  // An EFI image leaves the last word of the trailer out of its payload.
  return createGunzip({ chunkSize: 1024 * 1024, finishFlush: constants.Z_SYNC_FLUSH }).end(bytes);
}

async function* unxz(bytes: Buffer, source: string): Chunks {
  const xz = await import('@tapline/debuginfo/xz');
  try {
    yield* xz.unxz(bytes, mostUnpacked(bytes.length));
  } catch (error) {
    if (!(error instanceof xz.XzError) || error.kind === 'damaged') throw error;
    throw error.kind === 'too-large'
      ? tooLarge(source, OVER_RATIO)
      : unsupported(`cannot decompress ${source} (xz): ${error.message}`);
  }
}

async function* unzstd(bytes: Buffer): Chunks {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();
  yield* decoder.decodeStreaming([bytes]);
}

/** The kernel uses LZ4's legacy frame: a magic number, then blocks that each follow their length. */
async function* unlz4(bytes: Buffer): Chunks {
  const { decompressBlock } = (await import('lz4js')).default;
  for (let at = 0; at + 4 < bytes.length;) {
    const length = bytes.readUInt32LE(at);
    at += 4;
    if (length === LZ4_MAGIC) continue;
    if (at + length > bytes.length) throw new Error('a block is cut short');
    const block = new Uint8Array(LZ4_BLOCK_BYTES);
    yield block.subarray(0, decompressBlock(bytes, block, at, length, 0));
    at += length;
  }
}

const FORMATS: { name: string; magic: string; decode?: (bytes: Buffer, source: string) => Chunks }[] = [
  { name: 'gzip', magic: '1f8b', decode: gunzip },
  { name: 'xz', magic: 'fd377a585a00', decode: unxz },
  { name: 'zstd', magic: '28b52ffd', decode: unzstd },
  { name: 'lz4', magic: '02214c18', decode: unlz4 },
  { name: 'bzip2', magic: '425a68' },
  { name: 'lzo', magic: '894c5a4f' },
  { name: 'lzma', magic: '5d0000' },
];

const tooLarge = (source: string, size: string): TaplineError =>
  new TaplineError(
    'too-large',
    `${source} unpacks to ${size}`,
    "Check that it is a kernel's file, or give it unpacked.",
  );

const unsupported = (message: string): TaplineError =>
  new TaplineError(
    'unsupported-compression',
    message,
    'Give it uncompressed, or run tapline-run --export-target on a host with that kernel.',
  );

export function compressionOf(bytes: Buffer): (typeof FORMATS)[number] | undefined {
  const start = bytes.toString('hex', 0, 6);
  return FORMATS.find(({ magic }) => start.startsWith(magic));
}

/** Bytes that are not compressed come back as they are. `source` names them in messages. */
export async function* decompressedChunks(bytes: Buffer, source: string): Chunks {
  const format = compressionOf(bytes);
  if (!format) {
    yield bytes;
    return;
  }
  if (!format.decode) {
    throw unsupported(`${source} is compressed with ${format.name}, and Tapline reads gzip, xz, zstd and lz4`);
  }
  try {
    let idle = 0;
    let size = 0;
    for await (const chunk of format.decode(bytes, source)) {
      // The zstd decoder meets damage by giving nothing, for ever.
      idle = chunk.length === 0 ? idle + 1 : 0;
      if (idle > MOST_IDLE_CHUNKS) throw new Error('it is damaged');
      if ((size += chunk.length) > mostUnpacked(bytes.length)) throw tooLarge(source, OVER_RATIO);
      if (chunk.length > 0) yield chunk;
    }
  } catch (cause) {
    if (cause instanceof TaplineError) throw cause;
    const message = `cannot decompress ${source} (${format.name}): ${errorReason(cause)}`;
    throw new TaplineError('bad-compression', message, 'Download or copy it again.', { cause });
  }
}

export async function decompress(bytes: Buffer, source: string): Promise<Buffer> {
  if (!compressionOf(bytes)) return bytes;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of decompressedChunks(bytes, source)) {
    if ((size += chunk.length) > MOST_BYTES) throw tooLarge(source, 'more than 2 GiB');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
