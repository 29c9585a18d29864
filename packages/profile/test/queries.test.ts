// The views, on recordings whose answers are known.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Profile } from 'pprof-format';
import { expect } from 'vitest';
import { expectRefusal, printed, test, testWith } from '../../../test/support/index.ts';
import { withRecording } from '../src/recording/reader.ts';
import { json, profile, recordingOf, SAMPLE, weightOf } from './support.ts';

const RECURSIVE = { 'main;walk;walk;visit': 60, 'main;walk': 30, 'main;load': 9, '?visit': 1 };

test('top counts a recursive function once, and says what is unfinished', async ({ box }) => {
  box.write('made', recordingOf(RECURSIVE));
  expect(await profile(box, 'top', '-n', '3', 'made')).toEqual(
    printed(`100 samples at 1000 Hz in 100.0 ms; 0 lost, 1 unfinished stack
SELF%  SELF  TOTAL%  TOTAL  FUNCTION  FILE
61.0%    61   61.0%     61  visit     app
30.0%    30   90.0%     90  walk      app
 9.0%     9    9.0%      9  load      app
`),
  );
  expect((await json(box, 'top', '--sort', 'total', 'made')).functions[0]).toMatchObject({ name: 'main', total: 99 });
  expect(await profile(box, 'flame', '--folded', 'made')).toEqual(
    printed('worker;[unfinished];visit 1\nworker;main;load 9\nworker;main;walk 30\nworker;main;walk;walk;visit 60\n'),
  );
  box.write('broken', recordingOf({ '?visit': 1, main: 3 }));
  expect((await profile(box, 'top', 'broken')).stderr).toContain('25.0% of the samples have unfinished stacks');
});

test('time off the CPU is split at the wake-up, and lasts until the end for a thread that never returns', async ({
  box,
}) => {
  const totals = { time: 90_000, samples: 2, intervals: 3, lostSamples: 4, lostSwitches: 0 };
  const more = [
    ['thread', 1, 9, 9, 'outsider'],
    ...[
      ['off', 10_000, 0, 3, 'blocked'],
      ['wake', 30_000, 0, 1, 4],
      ['on', 35_000, 0],
    ],
    // Woken on its way out.
    ...[
      ['wake', 39_000, 0, 1, 4],
      ['off', 40_000, 0, 3, 'asleep'],
      ['on', 41_000, 0],
    ],
    ...[
      ['off', 50_000, 0, 3, 'asleep'],
      ['totals', totals],
    ],
  ];
  box.write('made', recordingOf({ read: 1, write: 1 }, { more }));
  const { stdout, stderr } = await profile(box, 'threads', 'made');
  expect(stdout).toBe(`2 samples at 1000 Hz in 90.0 ms; 4 lost, 0 unfinished stacks
PID  TID  SAMPLES  ON CPU  RUNNABLE   ASLEEP  BLOCKED  THREAD
  7    7        2  2.0 ms    5.0 ms  41.0 ms  20.0 ms  worker

TID  TIMES   WAITED  THREAD  WOKEN BY      IN
  7      2  21.0 ms  worker  outsider (9)  write
`);
  expect(stderr).toMatch(/^WARNING: Lost 4 samples/);
  expect((await json(box, 'top', '--off-cpu', 'made')).functions).toMatchObject([{ name: 'read', self: 66_000 }]);
  expectRefusal(await profile(box, 'top', '--tid', '8', 'made'), /has no thread 8/, /threads/);
  expect((await json(box, 'top', '--tid', '9', 'made')).whole).toBe(0);
});

test("a name stays text in a terminal's tables", async ({ box }) => {
  const name = 'a\x1b]0\x07\r\n\u009b\u202eb';
  const more = [
    ['line', 0, `/${name}.c`, 1],
    ['warning', name],
  ];
  box.write('made', recordingOf({ [name]: 1 }, { thread: name, file: `/${name}`, more }));
  for (const args of [['top'], ['threads'], ['flame', '--folded'], ['annotate', 'a']]) {
    const { stdout, stderr } = await profile(box, ...args, 'made');
    expect(stdout).toContain('a\\x1b]0\\x07\\x0d\\x0a\\x9b\\u202eb');
    expect(stdout + stderr).not.toMatch(/[^\n -~]/);
  }
  await box.must(['tapline-profile', 'flame', '--pprof', '-o', 'out', 'made']);
  expect(Profile.decode(gunzipSync(readFileSync(box.path('out')))).stringTable.strings.join()).toMatch(/^[ -~]+$/);
});

test('annotate finds a function by part of its name, and explains when it cannot', async ({ box }) => {
  box.write('made', recordingOf({ 'main;parse_head': 3, 'main;parse_body': 1 }));
  const annotate = (symbol) => profile(box, 'annotate', symbol, 'made');
  expect((await annotate('head')).stdout).toMatch(
    /^parse_head in \/bin\/app: 3 samples, 75.0% of all\n\nNo source lines/,
  );
  expectRefusal(await annotate('parse'), /2 functions have "parse"/, /parse_head\nparse_body/);
  expectRefusal(await annotate('main'), /no sample fell in main itself/);
  expectRefusal(await annotate('parse_heda'), /no sampled function/, /Did you mean parse_head/);
});

test('pprof holds each stack, innermost first', async ({ box }) => {
  box.write('made', recordingOf(RECURSIVE));
  await box.must(['tapline-profile', 'flame', '--pprof', '-o', 'out', 'made']);
  const {
    sample,
    location,
    function: functions,
    stringTable,
  } = Profile.decode(gunzipSync(readFileSync(box.path('out'))));
  const nameAt = (id) => stringTable.strings[functions[location[id - 1].line[0].functionId - 1].name];
  expect(sample.map(({ locationId, value }) => [locationId.map(nameAt).join(' '), ...value.map(Number)])).toEqual([
    ['visit walk walk main', 60, 60e6],
    ['walk main', 30, 30e6],
    ['load main', 9, 9e6],
    ['visit [unfinished]', 1, 1e6],
  ]);
  expectRefusal(await profile(box, 'flame', '-o', 'made', 'made'), /made is a recording, and would be lost/);
});

test('a recording that is cut at any byte gives all the samples before the cut', ({ box }) => {
  const whole = Buffer.from(recordingOf({ 'main;é': 3, 'main;b': 2 }));
  for (let length = whole.indexOf('\n') + 1; length <= whole.length; length++) {
    const kept = whole.subarray(0, length);
    const read = withRecording(box.write('cut', kept), (reader) => reader.catchUp());
    expect(read.samples).toBe(kept.toString().match(/"sample".*\n/g)?.length ?? 0);
    expect(read).toMatchObject({ ended: length === whole.length, damagedLine: undefined });
  }
});

test('damage is named, and so are a later format and a file of another kind', async ({ box }) => {
  for (const line of ['\0\0\0', '["sample",1,0,99]', '["stack",4,4,0]', '["sample",1,"0",3]', '{}']) {
    box.write('made', recordingOf({ main: 2 }).replace('["end"]', `["later",1]\n${line}\n["sample",1,0,3]`));
    const { status, stdout, stderr } = await profile(box, 'flame', '--folded', 'made');
    expect({ status, stdout }).toEqual({ status: 0, stdout: 'worker;main 2\n' });
    expect(stderr).toContain('damaged at line 8');
  }
  box.write('later', recordingOf({}).replace('"format":1', '"format":2'));
  expectRefusal(await profile(box, 'top', 'later'), /has format 2/, /Upgrade/);
  for (const file of [box.write('empty', ''), process.execPath])
    expectRefusal(await profile(box, 'top', file), /is not a recording/);
  for (const file of ['absent', '.']) expectRefusal(await profile(box, 'top', file), /cannot read/);
});

testWith('objdump')('a recording of format 1 is read, through a history of format 1', async ({ box }) => {
  cpSync(SAMPLE, join(box.userFolder, 'profiles/1.profile'));
  cpSync(join(SAMPLE, '../profile-run.json'), join(box.userFolder, 'profiles/1.json'));
  const [{ state, samples }] = await json(box, 'list');
  expect(state).toBe('stopped');
  expect(weightOf(await box.must(['tapline-profile', 'flame', '--folded', '1']))).toBe(samples);
  expect((await json(box, 'top')).functions[0].name).toBe('burn');
  expect(await box.must(['tapline-profile', 'threads'])).toMatch(/server +family \(\d+\)/);
  expect(await box.must(['tapline-profile', 'annotate', 'burn'])).toMatch(/family\.c:\d+[^]*INSTRUCTION/);
});
