import { availableParallelism } from 'node:os';
import { expect, test } from 'vitest';
import { printed } from '../../../test/support/index.ts';
import { cpusTaken } from '../src/engine/probes/overhead.ts';
import { sumOfCharges } from '../src/engine/probes/traps/costs.ts';
import { measureTrap } from '../src/engine/probes/traps/price.ts';
import { kindOfInstruction, testLoopOf } from '../src/engine/probes/traps/test-loops.ts';
import { makeEarlier } from './earlier-module.ts';
import { build, testWithRuns } from './support.ts';
import { buildWorkload } from './workload.ts';

const testProbes = testWithRuns('uprobes', 'gcc');
const FIRST = 'process("./workload").function("first")';
const KINDS = ['stepped', 'emulated', 'nop', 'wide nop', 'widest nop', 'landing pad'] as const;
const filling = (entries) => `global a[${entries}], sum; probe begin { for (i = 0; i < ${entries}; i++) a[i] = i }`;
const ENDINGS = 'probe end { println("end") } probe error { println("error") }';
const CUT_SHORT = /^ERROR: one run of the handler at <input>:\d+:\d+ held a CPU for (\d+) ms, .* cut short .*\n$/;

test('programs at one place share its trap', () => {
  const charge = (places, nanoseconds) => ({ places: new Set(places), nanoseconds });
  expect(sumOfCharges([charge('a', 5), charge('b', 7)])).toBe(12);
  expect(sumOfCharges([charge('a', 5), charge('a', 5), charge('a', 5)])).toBe(5);
  expect(sumOfCharges([charge('a', 5), charge('abc', 9), charge('d', 1)])).toBe(10);
});

test('a price that is a little too high does not make two threads of one', () => {
  expect(cpusTaken(0.1, 0.3)).toBe(0.4);
  expect(cpusTaken(0.05, 1.4)).toBe(1);
  expect(cpusTaken(0.1, 1.85)).toBeGreaterThan(1);
  expect(cpusTaken(3, 0)).toBe(3);
});

for (const [processor, tools, machine] of [
  ['x64', 'x86_64-linux-gnu', 'i386:x86-64'],
  ['arm64', 'aarch64-linux-gnu', 'aarch64'],
] as const) {
  testWithRuns(`${tools}-objdump`)(
    `each test loop for ${processor} calls an instruction of its kind`,
    async ({ box }) => {
      const wanted = {
        stepped: 'mov',
        emulated: 'jmp|b',
        nop: 'nop',
        'wide nop': 'nopl?',
        'widest nop': '(cs )?nopw?',
        'landing pad': 'endbr64|bti',
      };
      for (const kind of KINDS) {
        const { code, entry } = testLoopOf(kind, processor);
        box.write('code', code);
        const listing = await box.must([`${tools}-objdump`, '-D', '-b', 'binary', '-m', machine, 'code']);
        const at = entry.toString(16);
        expect(listing).toMatch(
          new RegExp(
            `\\t(call|bl)\\s+0x${at}\\n[^]* ${at}:.*\\t(${wanted[kind]})\\b.*\\n(.*:\\t[ 0]+\\n)?.*\\tret\\s*$`,
          ),
        );
        const bytes = Buffer.concat([code.subarray(entry), Buffer.alloc(4)]);
        expect(kindOfInstruction(bytes, processor)).toBe(processor === 'arm64' && kind.endsWith('nop') ? 'nop' : kind);
      }
    },
  );
}

test.for([
  ['x64', '55', 'emulated'],
  ['x64', '4157', 'emulated'],
  ['x64', '0f8410000000', 'emulated'],
  ['x64', 'c3', 'stepped'],
  ['x64', '4883ec08', 'stepped'],
  ['arm64', 'c0035fd6', 'emulated'],
  ['arm64', '00000090', 'emulated'],
  ['arm64', 'fd7bbfa9', 'stepped'],
] as const)('on %s, %s is %s', ([processor, hex, kind]) => {
  expect(kindOfInstruction(Buffer.from(hex.padEnd(10, '0'), 'hex'), processor)).toBe(kind);
});

testProbes('every kind of trap can be measured', async () => {
  for (const kind of KINDS) expect(await measureTrap(kind, false), kind).toBeGreaterThan(0);
  expect(await measureTrap('emulated', true)).toBeGreaterThan(0);
});

testProbes("a uprobe's traps count against the budget", async ({ box }) => {
  await buildWorkload(box);
  const script = `global n; probe ${FIRST} { n++ } probe end { println(n) } probe error { println("error") }`;
  const outcome = await box.tapline('--overhead-budget=1', '-e', script, '-c', './workload 10000000000');
  const stderr = /^ERROR: the probes took \d+% of the host's CPU time \([1-9]\d*% in the traps of uprobes\)/;
  expect(outcome).toEqual({ status: 1, stdout: 'error\n', stderr: expect.stringMatching(stderr) });
});

testProbes('one thread that does nothing but hit probes is within the usual budget', async ({ box, skip }) => {
  if (availableParallelism() < 2) skip('one thread is the whole of this host');
  await buildWorkload(box);
  const probes = `probe ${FIRST} { n++ } probe ${FIRST} { m++ } probe process("./workload").function("*").return { m++ }`;
  const script = `global n, m; ${probes} probe timer.s(4) { exit() } probe end { println(n > 0 && m > n) }`;
  expect(await box.tapline('-e', script, '-c', './workload 10000000000')).toEqual(printed('1\n'));
});

testProbes('a long foreach cuts itself short, whatever would let an error pass', async ({ box }) => {
  await buildWorkload(box);
  const loop = 'try { foreach (key in a) sum += a[key] } catch { println("caught") } println("whole")';
  const script = `${filling(30_000)} probe ${FIRST} { ${loop} } ${ENDINGS}`;
  const options = ['-DMAXACTION=100000', '--suppress-handler-errors'];
  const outcome = await box.tapline(...options, '-e', script, '-c', './workload 1000');
  expect(outcome).toMatchObject({ status: 1, stdout: 'error\n' });
  expect(CUT_SHORT.exec(outcome.stderr)?.[1]).toBe('1000');
});

testProbes('so does a plain loop, and a handler that the runtime fires', async ({ box }) => {
  const script = `global n; probe end { for (i = 0; i < 8000000; i++) n += strlen(pid2execname(stp_pid())) }`;
  const outcome = await box.tapline(
    '-DMAXACTION=100000000',
    '--overhead-budget=1',
    '-e',
    `probe oneshot { } ${script}`,
  );
  expect(outcome.status).toBe(1);
  expect(CUT_SHORT.exec(outcome.stderr)?.[1]).toBe('20');
});

testProbes('a budget of 100 sets no limit on one run', async ({ box }) => {
  await buildWorkload(box);
  const module = await build(box, 'long', `${filling(1500)} probe ${FIRST} { foreach (key in a) sum += a[key] }`);
  const run = (budget) => box.taplineRun(`--overhead-budget=${budget}`, module, '-c', './workload 1');
  expect((await run(1)).stderr).toMatch(CUT_SHORT);
  expect(await run(100)).toEqual(printed(`sum=${(1500 * 1499) / 2}\n`));
});

testProbes("a long run in an earlier version's module is noticed afterwards", async ({ box }) => {
  await buildWorkload(box);
  const script = `${filling(1500)} probe ${FIRST} { foreach (key in a) sum += a[key]; println(sum > 0) } ${ENDINGS}`;
  const module = makeEarlier(box, await build(box, 'long', script));
  const outcome = await box.taplineRun('--overhead-budget=1', module, '-c', './workload 1 100');
  const stderr = expect.stringMatching(
    /^ERROR: one run of the handler of process.* held a CPU for \d+ ms, .* allows 20,/,
  );
  expect(outcome).toEqual({ status: 1, stdout: '1\nerror\n', stderr });
});
