// Runs: how they begin and end, and their history.
import { renameSync } from 'node:fs';
import { expect } from 'vitest';
import { expectRefusal, printed, test, testWith, until } from '../../../test/support/index.ts';
import { compile, json, profile, startRecording } from './support.ts';

const states = async (box) => (await json(box, 'list')).map(({ state }) => state);

test('with no run, each action says so', async ({ box }) => {
  expect(await profile(box, 'status')).toEqual(printed('no active run\n'));
  expect(await profile(box, 'list')).toEqual(printed('no runs\n'));
  for (const action of ['stop', 'wait']) expectRefusal(await profile(box, action), /no active run/, /record/);
  expectRefusal(await profile(box, 'top'), /nothing has been recorded/, /record/);
  expectRefusal(await profile(box, 'top', '3'), /there is no run 3/, /list/);
});

testWith('ebpf', 'gcc')('a run outlives its terminal, and is queried while it grows', async ({ box }) => {
  await compile(box, 'sorter');
  const { front, pid } = await startRecording(box, '--', './sorter');
  front.killGroup('SIGHUP');
  await until(() => front.child.signalCode);

  const { samples } = await json(box, 'top');
  const met = await profile(box, 'wait', '--for-samples', String(samples + 100));
  expect(met.status).toBe(0);
  expect(met.stdout).toMatch(
    new RegExp(
      `^condition met:\n  run 1  \\[recording\\]  pid ${pid}  \\d+ samples / \\d+ intervals  \\(\\./sorter\\)\n$`,
    ),
  );
  expect((await json(box, 'top')).samples).toBeGreaterThanOrEqual(samples + 100);
  expect((await profile(box, 'top')).stderr).not.toContain('has no end');
  expect((await profile(box, 'status')).stdout).toMatch(/^active run:\n {2}run 1 {2}\[recording\]/);
  expect((await profile(box, 'wait', '--until-symbol', 'scrambled')).status).toBe(0);
  expect((await profile(box, 'wait', '--for-seconds', '0')).stdout).toMatch(/^condition met/);
  const late = await profile(box, 'wait', '--until-symbol', 'SCRAMBLED', '--timeout-ms', '200');
  expect(late).toMatchObject({ status: 1, stdout: expect.stringMatching(/^timed out/) });

  const waiting = profile(box, 'wait', '1');
  expect(await profile(box, 'stop')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^stopped:\n.*\[stopped\]/),
  });
  expect(await waiting).toMatchObject({ status: 0, stdout: expect.stringMatching(/^stopped:/) });
  expectRefusal(await profile(box, 'stop', '1'), /run 1 is not active/);
  // The command had the same output as its recorder, so this is the end of both.
  await front.finished;
});

testWith('ebpf', 'gcc')('several runs are active at once, and each ends in its own way', async ({ box }) => {
  await compile(box, 'sorter');
  const sorter = box.start(['./sorter']);
  const attach = (...args) => startRecording(box, '--pid', String(sorter.pid), ...args);
  const [interrupted, killed, lasting] = [await attach('-o', 'first'), await attach(), await attach()];
  expect(await json(box, 'status')).toHaveLength(3);
  expectRefusal(await profile(box, 'stop'), /runs 1, 2, 3 are active/, /--all/);
  expectRefusal(await profile(box, 'record', '-o', 'first', '--', 'true'), /run 1 is recording to/, /stop 1/);

  await box.must(['tapline-profile', 'wait', '--for-samples', '50', killed.run]);
  interrupted.front.killGroup('SIGINT');
  expect((await interrupted.front.finished).status).toBe(0);
  process.kill(killed.recorderPid, 'SIGKILL');
  expectRefusal(await killed.front.finished, /ended by SIGKILL/, /top 2/);
  expectRefusal(await profile(box, 'wait', killed.run), /run 2 crashed/);
  await box.must(['tapline-profile', 'record', '--pid', String(sorter.pid), '-l', '1']);
  expect(await states(box)).toEqual(['stopped', 'crashed', 'recording', 'stopped']);

  const crashed = await profile(box, 'top', killed.run);
  expect(crashed.stdout).toContain('compare_scrambled');
  expect(crashed.stderr).toContain('has no end');
  expect((await json(box, 'list'))[1].samples).toBeGreaterThanOrEqual(50);

  expect(sorter.child.exitCode ?? sorter.child.signalCode).toBeNull();
  sorter.kill('SIGKILL');
  expect((await lasting.front.finished).status).toBe(0);
  expect(await json(box, 'status')).toEqual([]);
});

testWith('ebpf')('a past run can be queried after another has taken its file', async ({ box }) => {
  const record = (...command) => profile(box, 'record', '-o', 'out', '--', ...command);
  expect(await record('sh', '-c', 'echo "$0"; exit 3', "it's $HOME")).toMatchObject({
    ...{ status: 1, stdout: "it's $HOME\n" },
    stderr: expect.stringContaining('exited with status 3'),
  });
  expect((await record('true')).status).toBe(0);
  expect((await json(box, 'top', '1')).subject).toMatch(/^sh -c/);
  expect((await json(box, 'top')).subject).toBe('true');

  renameSync(box.path('out'), box.path('moved'));
  expectRefusal(await profile(box, 'top', '2'), /no longer at .*out/, /name the file/);
  await box.must(['tapline-profile', 'record', '-o', 'moved', '--', 'sleep', '0']);
  expect((await json(box, 'top', 'moved.old')).subject).toBe('true');
  expect(await states(box)).toEqual(['stopped', 'stopped', 'stopped']);
});

testWith(
  'ebpf',
  'gcc',
  'namespaces',
)('a full disk ends the run, and what was written can be read', async ({ box }) => {
  await compile(box, 'sorter');
  const script = `mkdir small; mount -t tmpfs -o size=64k small small
    tapline-profile record -F 2000 -o small/out -- ./sorter; status=$?; cp small/out out; exit $status`;
  expectRefusal(
    await box.run(['unshare', '--mount', 'sh', '-c', script]),
    /cannot write .*: no space left/,
    /Free some/,
  );
  expect(await states(box)).toEqual(['failed']);
  expect((await profile(box, 'top', 'out')).stdout).toContain('compare_scrambled');
});
