// Shapes that strain the verifier or eBPF's encoding. Each must load, and give what plain arithmetic gives.
import { expect } from 'vitest';
import { printed, testWith } from './support/index.ts';

const range = (count) => Array.from({ length: count }, (_, index) => index);

const inKernel = (box, definitions, body, ...options) => {
  const script = `global one = 1\n${definitions}\nprobe begin { if (!task_current()) next\n${body}\nexit() }`;
  return box.tapline('-w', ...options, box.write('large.stp', script));
};

testWith('ebpf')('jumps reach across more instructions than their offset holds', async ({ box }) => {
  const sums = range(1800).map((index) => `sum = sum * 3 / (one + ${index % 2}) % 1000003 + ${index}`);
  const expected = range(1800).reduce((sum, index) => (Math.trunc((sum * 3) / (1 + (index % 2))) % 1000003) + index, 0);
  const body = `for (turn = 0; turn < 2; turn++) { if (turn) { ${sums.join('\n')} } }\nprintln(sum)`;
  expect(await inKernel(box, '', body)).toEqual(printed(`${expected}\n`));
});

testWith('ebpf')('200 branches in a row do not multiply the paths to verify', async ({ box }) => {
  const branches = range(200).map((index) => `if (one * ${index} % 3 == 0) total += ${index}; else other++`);
  const expected = range(200).reduce((sum, index) => sum + (index % 3 === 0 ? index : 0), 0);
  expect(await inKernel(box, '', `${branches.join('\n')}\nprintln(total)`)).toEqual(printed(`${expected}\n`));
});

testWith('ebpf')('loops nest deeper, and recursion goes further, than the kernel has frames', async ({ box }) => {
  const loops = range(10).map((depth) => `for (i${depth} = 0; i${depth} < 2; i${depth}++)`);
  const down = 'function down(n, text) { return n ? down(n - 1, text . "x") . "y" : text }';
  const body = `${loops.join(' ')} turns++\nprintln(turns, " ", down(40, ""))`;
  const outcome = await inKernel(box, down, body, '-DMAXNESTING=50', '-DMAXACTION=100000');
  expect(outcome).toEqual(printed(`1024 ${'x'.repeat(40)}${'y'.repeat(40)}\n`));
});

testWith('ebpf')('a million turns run when MAXACTION allows them', async ({ box }) => {
  const outcome = await inKernel(
    box,
    '',
    'for (i = 0; i < 1000000; i++) sum += one\nprintln(sum)',
    '-DMAXACTION=9000000',
  );
  expect(outcome).toEqual(printed('1000000\n'));
});

testWith('ebpf')('strings of 4096 bytes are searched, compared and kept as keys', async ({ box }) => {
  const body = `text = sprintf("%*s", 4000 * one, "needle"); seen[text, text] = 1
    println(strpos(text, "needle"), " ", text < text . "x", " ", [text, text] in seen, " ", strlen(text . text))`;
  expect(await inKernel(box, 'global seen[4]', body, '-DMAXSTRINGLEN=4096')).toEqual(printed('3994 1 1 4095\n'));
});

testWith('ebpf')("an error that leaves a function is cut to a string's length only for a catch", async ({ box }) => {
  const spin = 'function spin(n) { while (n) n += 2; return n ? spin(n) : 0 }';
  const body = 'try { println(spin(one)) } catch (message) { println(message) }\nprintln(spin(one))';
  const { stdout, stderr } = await inKernel(box, spin, body, '-DMAXSTRINGLEN=12');
  expect(stdout).toBe('MAXACTION e\n');
  expect(stderr).toContain('MAXACTION exceeded');
});

testWith('ebpf')(
  'an error with no position of its own is put at its call, whatever was called since',
  async ({ box }) => {
    const functions = `function depth(n) { return n ? depth(n - 1) : 0 }
    function choosy:long(n) { if (depth(n) == 0) next; return choosy(n - 1) }`;
    const { stderr } = await inKernel(box, functions, 'println(choosy(one))');
    expect(stderr).toContain('all functions exhausted at');
    expect(stderr).toContain('large.stp:5:');
  },
);
