// What -r takes, and the kernel store, through the commands.
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { release } from 'node:os';
import { expect } from 'vitest';
import { expectRefusal, printed, type Sandbox, testWith } from '../support/index.ts';
import { buildSmallKernel, packageSmallKernel, RELEASE, smallBtf } from './small-kernel.ts';

const test = testWith('gcc', 'xz');
const architecture = process.arch === 'x64' ? 'x86_64' : 'arm64';
const otherArchitecture = process.arch === 'x64' ? 'aarch64' : 'x86_64';

const ASK = `probe begin { println(%( kernel_vr == "${RELEASE}" %? "small" %: "other" %), &@cast(0, "struct small")[1], %( CONFIG_SMALL == "y" %? "y" %: "n" %)); exit() }`;
const ask = (box: Sandbox, ...options: string[]) => box.tapline(...options, '-p2', '-e', ASK);
const kernels = (box: Sandbox, ...args: string[]) => box.taplineServer('kernels', ...args);

/** The elaborated script shows what it learnt of the kernel: its release, the size of a struct, and an option. */
async function expectSmallKernel(box: Sandbox, options: string[], size = 8) {
  const { stdout, stderr } = await ask(box, ...options);
  expect(stderr).toBe('');
  expect(stdout).toMatch(new RegExp(`small.*\\b${size}\\b.*y`));
}

async function smallPackage(box: Sandbox) {
  await buildSmallKernel(box);
  await packageSmallKernel(box, 'package');
}

test('-r takes a package, its image, or a release under --sysroot, and notices a change', async ({ box }) => {
  await smallPackage(box);
  await expectSmallKernel(box, ['-r', 'package']);
  await expectSmallKernel(box, ['-r', `package/boot/vmlinuz-${RELEASE}`, '-a', architecture]);
  await expectSmallKernel(box, ['-r', RELEASE, '--sysroot', 'package']);
  await buildSmallKernel(box, smallBtf(24));
  await box.must(['sh', '-c', `gzip <vmlinux >package/boot/vmlinuz-${RELEASE}`]);
  await expectSmallKernel(box, ['-r', 'package'], 24);
});

testWith('gcc', 'xz', 'dpkg-deb').for(['xz', 'zstd'])(
  'a .deb packed with %s is added, listed, used and removed',
  async (format, { box }) => {
    await smallPackage(box);
    box.write(
      'package/DEBIAN/control',
      'Package: small\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: a kernel\n',
    );
    await box.must(['dpkg-deb', `-Z${format}`, '--build', 'package', 'small.deb']);
    expect(await kernels(box, 'add', 'small.deb')).toEqual(
      printed(`Added ${RELEASE} for ${architecture}, with 1 module.\n`),
    );
    expect((await kernels(box, 'list')).stdout).toMatch(new RegExp(`${RELEASE} +${architecture} +user +1 module\n`));
    await expectSmallKernel(box, ['-r', RELEASE]);
    expectRefusal(
      await kernels(box, 'remove', RELEASE, '6.99.0-smal'),
      /6.99.0-smal is not in the store/,
      /Did you mean/,
    );
    expect(await kernels(box, 'remove', RELEASE)).toEqual(printed(`Removed ${RELEASE} for ${architecture}.\n`));
    expectRefusal(await ask(box, '-r', RELEASE), /not running, installed or in the store/, /kernels add/);

    box.write('cut.deb', readFileSync(box.path('small.deb')).subarray(0, -100));
    expectRefusal(await kernels(box, 'add', 'cut.deb'), /cannot unpack cut.deb: it is cut short/, /Download it again/);
  },
);

test.for([
  ['package', 'debug'],
  ['debug', 'package'],
])("%s and then %s make one kernel in the host's store", async (order, { box }) => {
  await smallPackage(box);
  cpSync(box.path('vmlinux'), box.path(`debug/usr/lib/debug/boot/vmlinux-${RELEASE}`));
  await box.must(['tapline-server', 'kernels', 'add', '--all-users', ...order]);
  expect(JSON.parse((await kernels(box, 'list', '--json')).stdout)).toMatchObject([
    { release: RELEASE, scope: 'host', modules: 1, debugInfo: true },
  ]);
  await expectSmallKernel(box, ['-r', RELEASE]);
  expect(await box.tapline('-r', RELEASE, '-l', 'kernel.function("*@init/main.c")')).toEqual(
    printed(`kernel.function("_start@${box.path('init/main.c')}:2")\n`),
  );
  expectRefusal(await kernels(box, 'remove', RELEASE), /not in the store/, /--all-users/);
});

test('a server builds for a release that only its store has', async ({ box }) => {
  await smallPackage(box);
  await box.must(['tapline-server', 'kernels', 'add', 'package']);
  const { use } = await box.startServer();
  const env = { TAPLINE_DIR: box.path('client') };
  await box.must(['tapline', use, '--trust-servers=ssl,signer,no-prompt'], { env });
  expect(await box.must(['tapline', use, '-r', RELEASE, '-p2', '-e', ASK], { env })).toMatch(/small.*\b8\b.*y/);
});

test("statements come from the store's DWARF, here and through a server", async ({ box }) => {
  await smallPackage(box);
  cpSync(box.path('vmlinux'), box.path(`debug/usr/lib/debug/boot/vmlinux-${RELEASE}`));
  const listing = ['-r', RELEASE, '-L', 'kernel.statement("sum@*:2-4")'];
  await box.must(['tapline-server', 'kernels', 'add', 'package']);
  expectRefusal(await box.tapline(...listing), /takes debug information/, /kernels add/);

  await box.must(['tapline-server', 'kernels', 'add', 'debug']);
  const line = (number) =>
    `kernel.statement("sum@${box.path('fs/sum.c')}:${number}") $first:long int $twice:long int\n`;
  expect(await box.tapline(...listing)).toEqual(printed(line(2) + line(4)));
  expectRefusal(
    await box.tapline('-r', RELEASE, '-l', 'kernel.statement("sum@sum.c:3")'),
    /no statement starts/,
    /try line 1, 2, 4/,
  );
  expectRefusal(await box.tapline('-r', RELEASE, '-l', 'kernel.statement("sun@*:*")'), /no built-in function 'sun@/);

  const { use } = await box.startServer();
  const env = { TAPLINE_DIR: box.path('client') };
  await box.must(['tapline', use, '--trust-servers=ssl,signer,no-prompt'], { env });
  expect(await box.must(['tapline', use, ...listing], { env })).toBe(line(2) + line(4));
});

test('what is no kernel is refused, with the reason', async ({ box }) => {
  await smallPackage(box);
  expectRefusal(await ask(box, '-r', 'package', '-a', otherArchitecture), /and -a asks for/, /leave -a out/);
  expectRefusal(await ask(box, '-a', 'sparc'), /does not take "sparc"/, /aarch64/);
  expectRefusal(await ask(box, '-r', './nowhere'), /cannot read .*nowhere: no such file/);
  expectRefusal(await ask(box, '-r', './init'), /holds no kernel/, /linux-image/);
  expectRefusal(await ask(box, '-r', './tools.c'), /not a Linux kernel/, /vmlinuz/);
  expectRefusal(await ask(box, '--sysroot', 'tools.c'), /not a folder/);
  await box.must(['objcopy', '--remove-section', '.BTF', 'vmlinux', 'bare']);
  expectRefusal(await ask(box, '-r', './bare'), /has no BTF/, /CONFIG_DEBUG_INFO_BTF/);
  box.write('package/boot/vmlinuz-1.0', 'BZh');
  expectRefusal(await ask(box, '-r', 'package'), /several kernels: 1.0, 6.99/, /vmlinuz-RELEASE/);
  expectRefusal(await ask(box, '-r', 'package/boot/vmlinuz-1.0'), /compressed with bzip2/, /--export-target/);
});

testWith('uprobes', 'gcc')('an exported target is enough to build for its host and its programs', async ({ box }) => {
  box.write('twice.c', 'int twice(int n) { return 2 * n; } int main(void) { return twice(21) != 42; }');
  await box.must(['gcc', '-g', '-o', 'twice', 'twice.c']);
  await box.must(['tapline-run', '--export-target', 'host.target', './twice']);
  cpSync(box.path('twice'), box.path('kept'));
  rmSync(box.path('twice'));
  const script = 'probe process("./twice").function("twice") { println($n, " ", execname()) }';
  await box.must(['tapline', '-r', './host.target', '-p4', '-m', 'there', '-e', script]);
  cpSync(box.path('kept'), box.path('twice'));
  expect(await box.taplineRun('there.tapl', '-c', './twice')).toEqual(printed('21 twice\n'));
  expect((await kernels(box, 'add', 'host.target')).stdout).toContain(`Added ${release()} `);
});

testWith('btf')('a target file that is damaged, or of a later version, is refused', async ({ box }) => {
  await box.must(['tapline-run', '--export-target', 'host.target']);
  const sound = readFileSync(box.path('host.target'));
  const build = (bytes: Buffer) =>
    box.tapline('-r', box.write('changed', bytes), '-p2', '-e', 'probe kernel.trace("sched_switch") { exit() }');
  expectRefusal(await build(sound.subarray(0, -1)), /damaged: it is cut short/, /--export-target/);
  expectRefusal(await build(Buffer.from(sound).fill(7, 1_000_000, 1_000_008)), /its btf\/vmlinux has changed/);
  expectRefusal(await build(Buffer.from(sound).fill('?', 20, 21)), /its index cannot be read/);
  expectRefusal(
    await build(Buffer.from(sound).fill('2', 15, 16)),
    /version 2, and this Tapline reads version 1/,
    /Upgrade/,
  );
});
