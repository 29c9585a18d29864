import { spawn } from 'node:child_process';
import { expect, onTestFinished } from 'vitest';
import { test, testWith, until } from '../../../test/support/index.ts';
import { MonitorView } from '../src/front/monitor/view.ts';
import { build } from './support.ts';
import { buildWorkload } from './workload.ts';

test('keys sort, hide and scroll', () => {
  const view = new MonitorView();
  const probe = (probePoint, hits) => ({ probePoint, hits, nanoseconds: 0, enabled: true });
  view.report = {
    run: { name: 'r', startedAt: new Date(0).toISOString(), mapBytes: 0 },
    globals: [],
    probes: [probe('few', 1), probe('many', 9)],
  };
  const output = Array.from({ length: 30 }, (_, index) => `line ${index}\x1b`);
  const after = (...keys) => {
    for (const key of keys) view.press(key);
    return view.screen(output, 10, 5000).join('\n');
  };
  expect(after()).toMatch(/uptime 5 s[^]*few[^]*many[^]*line 29\ufffd$/);
  expect(after('s', 's')).toMatch(/by hits[^]*many[^]*few/);
  expect(after('tab', 'up')).toMatch(/line 28.$/);
  expect(after('x')).not.toContain('uptime');
});

test('with no terminal, the status goes to standard error', async ({ box }) => {
  const run = box.start(['tapline', '--monitor', '-e', 'global s = "x"; probe begin { println(s) }']);
  await run.waitFor('s = "x"');
  run.kill('SIGINT');
  expect(await run.finished).toMatchObject({ status: 0, stdout: 'x\n' });
});

testWith(
  'uprobes',
  'gcc',
  'script',
)('on a terminal, keys pause, resume, toggle and reset', async ({ box }) => {
  await buildWorkload(box);
  const script =
    'global calls = 100; probe process("./workload").function("first") { calls++ } probe end { println("total ", calls) }';
  const command = `tapline-run -M 1 ${await build(box, 'watched', script)}`;
  const terminal = spawn('script', ['-qec', command, '/dev/null'], { cwd: box.folder, env: box.env });
  onTestFinished(() => void terminal.kill('SIGKILL'));
  let screen = '';
  terminal.stdout.on('data', (text) => (screen += text));
  const press = async (keys, expected) => {
    screen = '';
    terminal.stdin.write(keys);
    await until(() => expected.test(screen));
  };
  const call = (times) => box.must(['./workload', String(times)]);

  await press('', /calls = 100/);
  await call(3);
  await press('p', /calls = 103[^]*1 +off +3 /);
  await call(50);
  await press('r', /calls = 103[^]*1 +on /);
  await press('c', /calls = 100/);
  await call(7);
  await press('t1\r', /1 +off +10 /);
  await call(50);
  await press('q', /total 107/);
});

testWith('script')("output that outgrows the monitor's window is put down to that", async ({ box }) => {
  const script = 'probe timer.ms(20) { for (i = 0; i < 900; i++) printf("%999d\\n", i); if (++turns == 10) exit() }';
  const command = `tapline --monitor ${box.write('loud.stp', `global turns ${script}`)}`;
  const screen = await box.must(['script', '-qec', command, '/dev/null']);
  expect(/Lost the oldest.*/.exec(screen)?.[0]).toMatch(/the monitor keeps only the last 8 MiB\. .* -o FILE/);
});
