// Input that would take all the time or memory is refused, by the built commands and within a server's heap.
import { writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { expect } from 'vitest';
import { expectRefusal, test, testWith } from './support/index.ts';

const env = { NODE_OPTIONS: '--max-old-space-size=1024' };
const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('\n');

const SCRIPTS = {
  '200,000 brackets': [`probe begin { x = ${'('.repeat(200_000)}1${')'.repeat(200_000)} }`, /more than 500 levels/],
  'a macro that doubles 60 times': [
    `@define m0 %( 1 %) ${lines(60, (n) => `@define m${n + 1} %( @m${n} + @m${n} %)`)} probe begin { print(@m60) }`,
    /more than 1000000 tokens/,
  ],
  'a long string that a macro doubles': [
    `@define twice(x) %( @x @x %) probe begin { print(${'@twice('.repeat(16)}"${'a'.repeat(2 ** 20)}"${')'.repeat(16)}) }`,
    /more than 1000000 tokens/,
  ],
  'a tracepoint with a name of a megabyte': [`probe kernel.trace("${'r'.repeat(2 ** 20)}") {}`, /at most 4096 bytes/],
  'two aliases that name each other': ['probe a = b {} probe b = a {} probe a { print(1) }', /expands to itself/],
  'an alias that doubles 60 times': [
    `probe a0 = begin {} ${lines(60, (n) => `probe a${n + 1} = a${n}, a${n} {}`)} probe a60 { print(1) }`,
    /more than 200000/,
  ],
  'a long handler that aliases repeat': [
    `probe a0 = begin {} ${lines(12, (n) => `probe a${n + 1} = a${n}, a${n} {}`)} probe a12 { ${'print(1);'.repeat(20_000)} }`,
    /more than 1000000 operations/,
  ],
};

test.for(Object.keys(SCRIPTS))('%s is refused', async (name, { box }) => {
  const [script, cause] = SCRIPTS[name];
  expectRefusal(await box.run(['tapline', '-p4', box.write('large.stp', script)], { env }), cause);
});

const ENDLESS_FILES = {
  module: [['tapline-run', '/dev/zero'], /limit of 64 MiB/],
  certificate: [['tapline-run', '--trust-signer', '/dev/zero'], /limit of 16 MiB/],
  'configuration file': [
    ['sh', '-c', 'truncate -s 1900M huge; chmod 600 huge; tapline-server status -c huge'],
    /huge is larger than 64 MiB/,
  ],
  library: [
    ['sh', '-c', 'truncate -s 1900M huge.stp; tapline -I . -e "probe oneshot {}"'],
    /huge.stp: it is over 64 MiB/,
  ],
  'host list': [['tapline', '--remote-file', '/dev/zero', '-e', 'probe oneshot {}'], /over 16 MiB/],
  'host list on standard input': [
    ['sh', '-c', 'tapline --remote-file - -e "probe oneshot {}" </dev/zero'],
    /over 16 MiB/,
  ],
};

// Buffers lie outside the heap, so the kernel sets this cap.
testWith('prlimit').for(Object.keys(ENDLESS_FILES))(
  'a %s that is huge or endless is refused',
  async (name, { box }) => {
    const [command, cause] = ENDLESS_FILES[name];
    expectRefusal(await box.run(['prlimit', `--data=${2 ** 30}`, ...command]), cause);
  },
);

testWith('btf')('a handler that no kernel would take is refused', async ({ box }) => {
  const script = `probe syscall.getppid { print(${'cpu(),'.repeat(260_000)} 1) }`;
  expectRefusal(
    await box.run(['tapline', '-p4', box.write('large.stp', script)], { env }),
    /too large for one/,
    /split/,
  );
});

test('errors are few and short, however many mistakes there are and however long the names', async ({ box }) => {
  const script = `probe begin { ${'x'.repeat(100_000)}()\n${lines(5000, (n) => `missing${n}()`)} }`;
  const { stderr, status } = await box.run(['tapline', box.write('wrong.stp', script)], { env });
  expect([status, stderr.match(/error: unknown function/g).length]).toEqual([1, 50]);
  expect(stderr.length).toBeLessThan(20_000);
});

testWith(
  'ar',
  'zstd',
  'tar',
)('a package that unpacks to gigabytes is refused', async ({ box }) => {
  const pack = `mkdir boot && truncate -s 4G boot/vmlinuz-1 && echo 2.0 >debian-binary
    tar -c boot | head -c 300M | zstd -1 >part && cat part part part part part part part part part part >data.tar.zst
    ar r bomb.deb debian-binary data.tar.zst`;
  await box.run(['sh', '-c', pack]);
  expectRefusal(await box.run(['tapline-server', 'kernels', 'add', 'bomb.deb'], { env }), /over 100 times its size/);
});

testWith('gcc', 'objcopy')('a debug section that unpacks to far more than its size is refused', async ({ box }) => {
  const header = Buffer.from('ZLIB\0\0\0\0\0\0\0\x10', 'latin1');
  writeFileSync(box.path('section'), Buffer.concat([header, deflateSync(Buffer.alloc(2 ** 28), { level: 1 })]));
  await box.must(['gcc', '-g', '-gz=zlib-gnu', '-o', 'program', box.write('main.c', MAIN)]);
  await box.must(['objcopy', '--update-section', '.zdebug_info=section', 'program']);
  const script = 'probe process("./program").function("main") { println($count) }';
  expectRefusal(await box.run(['tapline', '-p4', '-e', script], { env }), /over 100 times its size/);
});

const MAIN = '#include <stdio.h>\nint main(int count, char **words) { return fputs(words[count - 1], stdout); }\n';
