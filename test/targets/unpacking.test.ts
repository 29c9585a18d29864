// Every wrapping that a kernel comes in, made by the real compressors.
import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { linesOf } from '@tapline/module/targets';
import { expect } from 'vitest';
import { unwrapKernel } from '../../packages/build/src/kernels/boot-image.ts';
import { decompress } from '../../packages/build/src/kernels/decompress.ts';
import { describeKernel } from '../../packages/build/src/kernels/describe.ts';
import { locateInFolder } from '../../packages/build/src/kernels/locate.ts';
import { addSources } from '../../packages/build/src/kernels/sources.ts';
import { testWith } from '../support/index.ts';
import { buildSmallKernel, packageSmallKernel, RELEASE, smallBtf } from './small-kernel.ts';

const test = testWith('gcc', 'xz', 'zstd', 'lz4');
const KERNEL_XZ = ['x86', 'arm64'].map((filter) => `xz --check=crc32 --${filter} --lzma2=preset=1,dict=128MiB`);
const COMPRESSORS = ['gzip', 'xz', ...KERNEL_XZ, 'zstd', 'lz4 -l'];

const compress = (command: string, input: Buffer) => execSync(`${command} -c`, { input, maxBuffer: Infinity });
const word = (value: number) => Buffer.from(Uint32Array.of(value).buffer);

/** Real code, and then opcodes and operands so close together that every case of xz's branch filter occurs. */
function sample(): Buffer {
  let seed = 1;
  const dense = Uint8Array.from(
    { length: 300_000 },
    () => [0xe8, 0xe9, 0, 0xff, seed & 0xff][((seed = (seed * 48271) % 0x7fffffff) >> 8) % 5],
  );
  return Buffer.concat([readFileSync('/bin/sh'), dense]);
}

test.for(COMPRESSORS)('%s is decompressed, and damage to it is explained', async (command) => {
  const original = sample();
  const compressed = compress(command, original);
  expect((await decompress(compressed, 'file')).equals(original)).toBe(true);
  const damaged = command === 'lz4 -l' ? compressed.subarray(0, 5000) : Buffer.from(compressed).fill(0x55, 5000, 5100);
  await expect(decompress(damaged, 'file')).rejects.toMatchObject({ code: 'bad-compression' });
});

test('a sound xz file that Tapline cannot read is not called damaged', async () => {
  await expect(decompress(compress('xz --powerpc --lzma2=preset=0', sample()), 'file')).rejects.toMatchObject({
    code: 'unsupported-compression',
    message: 'cannot decompress file (xz): it uses the PowerPC filter, and Tapline reads those for x86 and arm64',
  });
  await expect(decompress(compress('xz -0', Buffer.alloc(129 * 2 ** 20)), 'file')).rejects.toMatchObject({
    code: 'too-large',
    message: 'file unpacks to over 100 times its size',
  });
});

test.for(COMPRESSORS)('a bzImage and an EFI zboot image with %s give their BTF', async (command, { box }) => {
  await buildSmallKernel(box);
  const kernel = readFileSync(box.path('vmlinux'));
  const payload = compress(command, kernel);
  const sized = command === 'gzip' ? payload : Buffer.concat([payload, word(kernel.length)]);

  const setup = Buffer.alloc(3 * 512 + 16);
  setup[0x1f1] = 2;
  setup.write('HdrS', 0x202);
  setup.set([...word(16), ...word(sized.length)], 0x248);
  const stub = Buffer.alloc(1024);
  stub.set([...Buffer.from('MZ\0\0zimg'), ...word(stub.length), ...word(payload.length)]);
  for (const header of [setup, stub]) {
    const image = await unwrapKernel(Buffer.concat([header, sized, Buffer.from('a signature')]), 'vmlinuz');
    expect([image.release(), image.btf()]).toEqual([RELEASE, smallBtf()]);
  }
});

test.for(['gzip', 'xz', 'zstd -q --rm'])('a package has its modules read through %s', async (command, { box }) => {
  await buildSmallKernel(box);
  await packageSmallKernel(box, 'package', command);
  const { files } = await describeKernel(locateInFolder(box.path('package'), 'package'));
  expect([linesOf(files.get('modules')), linesOf(files.get('config'))]).toEqual([
    ['extra_tools'],
    ['CONFIG_SMALL=y', 'CONFIG_KPROBES=y'],
  ]);
  expect(smallBtf().equals(files.get('btf/extra_tools').bytes)).toBe(true);
});

test("a build tree says where its functions are, its modules' too", async ({ box }) => {
  await buildSmallKernel(box);
  const paths = locateInFolder(box.folder, '.');
  const { files } = await addSources(await describeKernel(paths), paths);
  expect(linesOf(files.get('sources'))).toEqual([
    `_start ${box.path('init/main.c')}:2`,
    `sum ${box.path('fs/sum.c')}:1`,
    `tool_run ${box.path('tools.c')}:3 [extra_tools]`,
  ]);
});
