import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { build, testWithRuns } from '../../packages/runtime/test/support.ts';
import { remotes, runtimeSocket } from '../remote/support.ts';
import { REPOSITORY } from '../support/index.ts';
import { writer } from './support.ts';

const test = testWithRuns();
const recordsIn = (text: string) => text.split(/(?<=\n)/).map((line) => JSON.parse(line));
const bytesOf = ({ text, base64 }) => (base64 ? Buffer.from(base64, 'base64') : Buffer.from(text));
const outputIn = (records) => Buffer.concat(records.filter(({ type }) => type === 'output').map(bytesOf));

const SCRIPT = String.raw`probe begin { printf("one\n\377\"two\n%c", 0); warn("careful") } probe timer.ms(1) { error("no\376") }`;

test('a run gives the records of format 1, on standard output or in the file of -o', async ({ box }) => {
  const stdout = readFileSync(join(REPOSITORY, 'test/formats/v1/run.jsonl'), 'utf8');
  expect(await box.tapline('--json', '-m', 'sample', '-e', SCRIPT)).toEqual({ status: 1, stdout, stderr: '' });
  expect(outputIn(recordsIn(stdout)).toString('latin1')).toBe('one\n\xff"two\n\0');
  expect(await box.taplineRun('--json', '-o', 'log', 'sample.tapl')).toEqual({ status: 1, stdout: '', stderr: '' });
  expect(box.read('log')).toBe(stdout);

  const refused = await box.taplineRun('--json', '-o', 'log', 'sample.tapl', 'unknown=1');
  expect(refused).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('unknown') });
  expect(box.read('log')).toBe(stdout);
});

test('refusals and build errors are records, and a command does not write between them', async ({ box }) => {
  expect(recordsIn((await box.taplineRun('--json', '-A', 'absent')).stdout)).toMatchObject([
    { type: 'failure', code: 'no-such-run', remedy: expect.stringContaining('--list') },
  ]);
  expect(recordsIn((await box.tapline('--json', '-e', 'probe begin { absent() }')).stdout)).toMatchObject([
    { type: 'error', text: expect.stringContaining('absent'), at: { line: 1, column: 15 } },
  ]);
  const script =
    'probe begin { print("x"); for (i = 0; i < 3000; i++) print("\u00e9\u00e9\u00e9\u00e9\u00e9\u00e9\u00e9\u00e9\u00e9\u00e9\u00e9\u00e9") }';
  const { stdout, stderr } = await box.tapline('--json', '-e', script, '-c', 'echo aside');
  const texts = recordsIn(stdout).flatMap(({ text }) => text ?? []);
  expect([texts.length, texts.join(''), stderr]).toEqual([2, `x${'\u00e9'.repeat(36_000)}`, 'aside\n']);
});

test('a detached run says what it lost, whatever -w says', async ({ box }) => {
  const module = await build(box, 'wraps', 'probe begin { for (i = 0; i < 3000; i++) printf("%999d\\n", i) }');
  const loaded = await box.must(['tapline-run', '--json', '-L', '-b', '1', module]);
  expect(recordsIn(loaded)).toEqual([{ format: 1, type: 'detached', name: 'wraps' }]);
  const run = box.start(['tapline-run', '--json', '-w', '-A', 'wraps']);
  await run.waitFor('"started"');
  run.kill('SIGINT');
  const records = recordsIn((await run.finished).stdout);
  expect(records[0]).toMatchObject({ type: 'loss', unit: 'bytes', count: 3_000_000 - outputIn(records).length });
  expect(records.at(-1)).toMatchObject({ type: 'ended', status: 0 });
});

testWithRuns('ebpf', 'python3')('records that the buffer had no room for are counted', async ({ box }) => {
  const module = await build(box, 'flood', 'probe syscall.write { if (pid() == target()) printf("%1000d\\n", count) }');
  const { pid, order } = await writer(box);
  const run = box.start(['tapline-run', '--json', module, '-b', '1', '-x', pid]);
  await run.waitFor('"started"');
  run.child.stdout.pause();
  await order(1, 100_000);
  run.kill('SIGINT');
  run.child.stdout.resume();
  const records = recordsIn((await run.finished).stdout);
  const loss = { type: 'loss', unit: 'records', count: 100_000 - outputIn(records).length / 1001 };
  expect(records.at(-2)).toMatchObject(loss);
});

test('with --remote, each record names its host', async ({ box }) => {
  const hosts = [await runtimeSocket(box, 'a'), await runtimeSocket(box, 'b'), 'unix:absent'];
  const script = 'probe oneshot { print(remote_id()); warn("careful") }';
  const { status, stdout } = await box.tapline('--json', ...remotes(...hosts), '-e', script);
  const of = (id) => recordsIn(stdout).filter(({ remote }) => remote.id === id && remote.uri === hosts[id]);
  for (const id of [0, 1]) {
    expect(of(id)).toMatchObject([{ text: String(id) }, { type: 'warning' }, { type: 'ended', status: 0 }]);
  }
  expect(of(2)).toMatchObject([{ type: 'failure', text: expect.stringMatching(/./) }]);
  expect(status).toBe(1);
});
