// A stand-in for a kernel, small enough to compress in every format: an ELF file with a banner and a real BTF.
import { cpSync, mkdirSync } from 'node:fs';
import { BtfWriter } from '../../packages/debuginfo/test/btf-writer.ts';
import type { Sandbox } from '../support/index.ts';

export const RELEASE = '6.99.0-small';

export function smallBtf(structSize = 8): Buffer {
  const writer = new BtfWriter();
  writer.add('struct', 'small', structSize);
  writer.add('function', '_start', writer.add('prototype', '', 0));
  return writer.bytes();
}

/** Writes `vmlinux` and `extra-tools.ko` into the working folder. */
export async function buildSmallKernel(box: Sandbox, btf = smallBtf()): Promise<void> {
  box.write('types', btf);
  box.write(
    'init/main.c',
    `const char banner[] = "Linux version ${RELEASE} (builder)";\nint _start(void) { return 0; }\n`,
  );
  box.write('tools.c', '\n\nint tool_run(void) { return 1; }\n');
  box.write('fs/sum.c', 'long sum(long first) {\n  long twice = 2 * first;\n\n  return twice + 1;\n}\n');
  const asKernel = [
    '-fno-asynchronous-unwind-tables',
    '-fno-unwind-tables',
    '-Wl,-Ttext-segment=0xffffffff81000000',
    '-Wl,--defsym=_stext=_start',
  ];
  await box.must(['gcc', '-g', '-nostdlib', '-static', ...asKernel, '-o', 'vmlinux', 'init/main.c', 'fs/sum.c']);
  await box.must(['gcc', '-g', '-c', '-fpatchable-function-entry=2', '-o', 'extra-tools.ko', 'tools.c']);
  for (const file of ['vmlinux', 'extra-tools.ko']) await box.must(['objcopy', '--add-section', '.BTF=types', file]);
}

/** Lays the kernel out under `folder` as its package would, with the module compressed by `compressor`. */
export async function packageSmallKernel(box: Sandbox, folder: string, compressor = 'xz'): Promise<void> {
  const modules = `${folder}/usr/lib/modules/${RELEASE}/kernel`;
  box.write(`${folder}/boot/config-${RELEASE}`, 'CONFIG_SMALL=y\nCONFIG_KPROBES=y\n');
  mkdirSync(box.path(modules), { recursive: true });
  cpSync(box.path('extra-tools.ko'), box.path(`${modules}/extra-tools.ko`));
  await box.must(['sh', '-ec', `gzip <vmlinux >${folder}/boot/vmlinuz-${RELEASE}; ${compressor} ${modules}/*.ko`]);
}
