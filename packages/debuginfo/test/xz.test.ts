// The xz decoder, against what the real xz packs.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { unxz, XzError } from '../src/xz/index.ts';

const test = testWith('xz');
const MiB = 2 ** 20;

const xz = (options: string, input: Buffer) =>
  execFileSync('xz', ['-0', ...options.split(' ')], { input, maxBuffer: Infinity });
const unpack = (bytes: Buffer, most = Infinity) => Buffer.concat([...unxz(bytes, most)]);
const noise = (size: number) => createHash('shake128', { outputLength: size }).digest();

function refusal(bytes: Buffer, most?: number) {
  try {
    unpack(bytes, most);
  } catch (error) {
    if (!(error instanceof XzError)) throw error;
    return `${error.kind}: ${error.message}`;
  }
  return 'accepted';
}

const CODE = readFileSync('/bin/sh').subarray(0, 100_000);
/** Opcodes and operands so close together that every case of the x86 filter occurs, at the ends of chunks too. */
const BRANCHES = Buffer.from(noise(600_001).map((byte) => [0xe8, 0xe9, 0, 0xff, byte][byte % 5]));
/** Noise is stored and not compressed, and the zeros make the longest chunks. */
const MIXED = Buffer.concat([CODE, noise(200_003), Buffer.alloc(2.5 * MiB), BRANCHES, CODE]);

test.for([
  '--check=none',
  '--check=crc32',
  '--check=crc64 -6',
  '--check=sha256 --block-size=150001 -T2',
  '--lzma2=preset=1,lc=1,lp=2,pb=0',
  '--lzma2=preset=1,lc=0,lp=4,pb=4,dict=4KiB',
  '--x86 --lzma2=preset=1,dict=128MiB',
  '--arm64 --lzma2=preset=1,lc=2,lp=2,dict=128MiB',
  '--x86=start=4294900000 --lzma2=preset=0 --block-size=333333',
  '--arm64=start=4294900000 --lzma2=preset=0',
  '--x86 --arm64 --lzma2=preset=0',
])('what xz %s packs comes back', (options) => {
  expect(unpack(xz(options, MIXED)).equals(MIXED)).toBe(true);
});

test('matches reach the far end of the dictionary while the window slides', () => {
  const repeated = Buffer.concat(Array(130).fill(noise(65_533)));
  const packed = xz('--lzma2=preset=1,dict=64KiB', repeated);
  expect(packed.length).toBeLessThan(100_000);
  expect(unpack(packed).equals(repeated)).toBe(true);
});

test('streams follow one another, with padding or empty', () => {
  const [first, empty, last] = ['one ', '', 'two'].map((text) => xz('--check=crc32', Buffer.from(text)));
  expect(unpack(Buffer.concat([first, Buffer.alloc(8), empty, last, Buffer.alloc(4)])).toString()).toBe('one two');
  expect(refusal(Buffer.concat([first, last.subarray(1)]))).toBe('damaged: other data follows its end');
});

test.for(['--check=crc32', '--check=crc64', '--check=sha256 -T2'])(
  'with %s, every changed byte and every cut is refused as damage',
  (options) => {
    const packed = xz(`${options} --block-size=500`, Buffer.concat([CODE.subarray(0, 1000), noise(100)]));
    for (let at = 0; at < packed.length; at++) {
      expect(refusal(Buffer.from(packed).fill(packed[at] ^ 0x55, at, at + 1)), `byte ${at}`).toMatch(/^damaged/);
      expect(refusal(packed.subarray(0, at)), `${at} bytes`).toMatch(/^damaged/);
    }
  },
);

test('a lost block is noticed', () => {
  const packed = xz('--block-size=100', Buffer.alloc(200));
  const second = packed.indexOf(packed.subarray(12, 24), 13);
  const lacking = Buffer.concat([packed.subarray(0, 12), packed.subarray(second)]);
  expect(refusal(lacking)).toBe('damaged: its index does not match its blocks');
});

test('the limit counts every block of every stream', () => {
  const stream = xz('--block-size=400', Buffer.alloc(1000));
  const packed = Buffer.concat([stream, stream]);
  expect(refusal(packed, 2000)).toBe('accepted');
  expect(refusal(packed, 1999)).toMatch(/^too-large/);
});

test('a filter that it lacks is named', () => {
  expect(refusal(xz('--delta --lzma2=preset=0', CODE))).toBe(
    'unsupported: it uses the delta filter, and Tapline reads those for x86 and arm64',
  );
});

test('a dictionary is limited by how much of it the content can fill', () => {
  const packed = xz('--lzma2=preset=0,dict=768MiB', CODE);
  expect(unpack(packed).equals(CODE)).toBe(true);
  // After the headers of the stream and the block: 300 chunks that each claim 2 MiB.
  const claims = Buffer.from(`${'ffffff00005d00'.repeat(300)}00`, 'hex');
  expect(refusal(Buffer.concat([packed.subarray(0, 24), claims]))).toBe(
    'unsupported: it needs a dictionary of 600 MiB, and the limit is 512 MiB',
  );
});
