// Recording real programs on the running kernel.
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { SSH_NEEDS, sshNetwork } from '../../../test/remote/ssh-network.ts';
import { buildsLogged, trustedServer } from '../../../test/server/support.ts';
import { expectRefusal, test, testWith } from '../../../test/support/index.ts';
import { compile, json, profile, startRecording, THROUGH_LIBC, weightOf } from './support.ts';

testWith(
  'ebpf',
  'gcc',
  'objdump',
)("a qsort callback's stacks reach main, without frame pointers", async ({ box }) => {
  await compile(box, 'sorter');
  const recorded = await profile(box, 'record', '-F', '499', '-o', 'sorted', '--', './sorter', '1000');
  expect(recorded).toMatchObject({ status: 0, stdout: 'sorted\n' });
  expect(recorded.stderr).not.toMatch(/warning|error/i);
  expect(statSync(box.path('sorted')).mode & 0o777).toBe(0o600);

  // The queries need neither the program nor this user's history.
  rmSync(box.path('sorter'));
  rmSync(box.userFolder, { recursive: true });
  const folded = await box.must(['tapline-profile', 'flame', '--folded', 'sorted']);
  expect(weightOf(folded)).toBeGreaterThan(250);
  expect(weightOf(folded, THROUGH_LIBC) / weightOf(folded)).toBeGreaterThanOrEqual(0.95);
  const [summary, , hottest] = (await box.must(['tapline-profile', 'top', 'sorted'])).split('\n');
  expect(summary).toContain(`${weightOf(folded)} samples at 499 Hz`);
  expect(hottest).toMatch(/ compare_scrambled +sorter$/);

  const annotated = await box.must(['tapline-profile', 'annotate', 'compare_scrambled', 'sorted']);
  expect(Number(/([\d.]+)% +\d+ +sorter\.c:\d+ .*\/\/ hot/.exec(annotated)[1])).toBeGreaterThan(70);
  expect(annotated).toMatch(/ 0x0 +\w+/);
  expect(annotated).toMatch(/0x[\da-f]+ +i?mul /);
});

testWith('ebpf', 'gcc')('samples do not fall into step with work that repeats at their rate', async ({ box }) => {
  await compile(box, 'metronome');
  // Each CPU's clock has a phase of its own, so moving between them would hide it.
  await box.must(['tapline-profile', 'record', '-F', '1000', '--', 'taskset', '-c', '0', './metronome']);
  const folded = await box.must(['tapline-profile', 'flame', '--folded']);
  const early = weightOf(folded, /;main;early/) / weightOf(folded, /;main;/);
  expect(early).toBeGreaterThan(0.1);
  expect(early).toBeLessThan(0.4);
});

testWith('ebpf', 'gcc')('threads and children are recorded, with their waits and wakers', async ({ box }) => {
  await compile(box, 'family');
  const bystander = box.start(['sh', '-c', 'while :; do sleep 0.05; done']);
  const name = 'é\n\x1b[2J;x';
  await box.must(['tapline-profile', 'record', '--', 'sh', '-c', './family "$0"; true', name]);
  bystander.killGroup('SIGKILL');

  const { threads, lostSamples, lostSwitches } = await json(box, 'threads');
  expect({ lostSamples, lostSwitches }).toEqual({ lostSamples: 0, lostSwitches: 0 });
  const named = Object.fromEntries(threads.map((thread) => [thread.name, thread]));
  expect(threads.map((thread) => thread.name).sort()).toEqual(['child', 'family', 'sh', name]);
  expect(named[name].pid).toBe(named.family.pid);
  expect(named.child.pid).not.toBe(named.family.pid);
  expect(named.child.samples).toBeGreaterThan(50);
  expect(named.child.offCpuMicroseconds.asleep + named.child.offCpuMicroseconds.runnable).toBeGreaterThan(295_000);
  expect(named.child.wakers[0]).toMatchObject({ function: 'hrtimer_wakeup', times: 1 });
  expect(named.child.wakers[0].thread).toBeUndefined();
  expect(named[name].wakers.map(({ thread }) => thread?.tid)).toContain(named.family.tid);

  const onCpu = await box.must(['tapline-profile', 'flame', '--folded']);
  expect(weightOf(onCpu, /^child;.*;in_child;burn/)).toBeGreaterThan(0.8 * named.child.samples);
  const offCpu = await box.must(['tapline-profile', 'flame', '--folded', '--off-cpu']);
  expect(offCpu).toMatch(
    /^é\\x0a\\x1b\[2J:x;.*;serve;await_order;.*pipe_read_\[k\];.*;\[asleep\];\[woken by family\];.*;main;give_order;.*pipe_write_\[k\]/m,
  );
});

testWith('ebpf')("time in the kernel has the kernel's frames above the program's", async ({ box }) => {
  const { front, run } = await startRecording(
    box,
    '--no-off-cpu',
    '--',
    'dd',
    'if=/dev/urandom',
    'of=/dev/null',
    'bs=1M',
  );
  await box.must(['tapline-profile', 'wait', '--for-samples', '100']);
  await box.must(['tapline-profile', 'stop']);
  await front.finished;
  const folded = await box.must(['tapline-profile', 'flame', '--folded', run]);
  expect(weightOf(folded, /^dd;.*__libc_start_main.*read;.*;vfs_read_\[k\]/)).toBeGreaterThan(0.7 * weightOf(folded));
  expectRefusal(await profile(box, 'top', '--off-cpu'), /holds no time off the CPU/, /--no-off-cpu/);
});

testWith('ebpf', 'gcc')('samples that the recorder had no room for are counted', async ({ box }) => {
  await compile(box, 'switcher');
  const { front, recorderPid, pid } = await startRecording(box, '--', './switcher', '80000');
  await front.waitFor('ready');
  process.kill(recorderPid, 'SIGSTOP');
  process.kill(pid, 'SIGUSR1');
  await front.waitFor('done').finally(() => process.kill(recorderPid, 'SIGCONT'));
  const { status, stderr } = await front.finished;
  expect(status).toBe(0);
  expect(stderr).toMatch(/WARNING: Lost \d+ samples?, [^]*WARNING: Lost \d+ scheduler events/);
  const [{ lostSamples }] = await json(box, 'list');
  expect(lostSamples).toBeGreaterThan(0);
  expect((await profile(box, 'top')).stdout).toContain(`; ${lostSamples} lost`);
});

testWith('ebpf', 'gcc')('a server builds the module', async ({ box }) => {
  await compile(box, 'sorter');
  const { use } = await trustedServer(box);
  await box.must(['tapline-profile', 'record', use, '--', './sorter', '200']);
  expect(buildsLogged(box.userFolder)).toHaveLength(1);
  expect((await json(box, 'top')).functions[0].name).toBe('compare_scrambled');
});

testWith(
  'ebpf',
  'gcc',
  ...SSH_NEEDS,
)('a program on another host is recorded over ssh', async ({ box }) => {
  await compile(box, 'sorter');
  const { client, use } = await sshNetwork(box, 1);
  // What the command prints is not the script's, even if it looks like a report.
  const command = ['sh', '-c', `printf 's 1 1 1 0 0 forged\\0'; exec "$0" 300`, box.path('sorter')];
  const recorded = await client.run(
    'tapline-profile',
    'record',
    use,
    '--remote',
    'host0',
    '-o',
    'far',
    '--',
    ...command,
  );
  expect(recorded).toMatchObject({ status: 0, stdout: 's 1 1 1 0 0 forged\0sorted\n' });
  expect(await client.must('tapline-profile', 'list')).toMatch(/\[stopped\].* on host0\)/);
  expect((await json(box, 'threads', 'far')).threads.map(({ name }) => name)).toEqual(['sorter']);
  const folded = await box.must(['tapline-profile', 'flame', '--folded', 'far']);
  expect(weightOf(folded, /;main;.*;compare_scrambled /)).toBeGreaterThan(0.5 * weightOf(folded));

  const untrusted = await client.run('tapline-profile', 'record', '--remote', 'host0', '--', 'true');
  expectRefusal(untrusted, /host0: the host does not trust your own key/, /--trust-signer/);
});

testWith('ebpf')('a recording that cannot begin leaves nothing behind', async ({ box }) => {
  box.write('notes', 'mine');
  expectRefusal(
    await profile(box, 'record', '-o', 'notes', '--', 'touch', 'ran'),
    /notes exists, and is not a recording/,
  );
  expectRefusal(await profile(box, 'record', '-o', 'none/out', '--', 'touch', 'ran'), /cannot write .*none\/out/, /-o/);
  expectRefusal(await profile(box, 'record', '-o', 'out', '--', './absent'), /no such program/, /after --/);
  expectRefusal(await profile(box, 'record', '-o', 'out', '--pid', '4194304'), /no running process 4194304/);
  expect(readdirSync(box.folder)).toEqual(['notes']);
  expect(box.read('notes')).toBe('mine');
  expect(await json(box, 'list')).toEqual([]);
});

test.for([
  [['record'], /either --pid or a command/],
  [['record', '--pid', '1', '--', 'true'], /not both/],
  [['record', '-F', '0', '--', 'true'], /--frequency|-F does not take "0"/],
  [['record', '--remote', 'a', '--remote', 'b', '--', 'true'], /of one host/],
  [['wait', '--for-samples', '1', '--for-seconds', '1'], /exclude each other/],
  [['flame', '--folded', '--pprof'], /exclude each other/],
  [['top', 'a', 'b'], /"b" is one word too many/],
  [['annotate'], /no function is named/],
  [['recrod'], /"recrod" is not an action/],
  [[], /no action is given/],
])('%j is refused', async ([args, cause], { box }) => {
  expectRefusal(await profile(box, ...args), cause);
  expect(existsSync(`${box.userFolder}/profiles`)).toBe(false);
});
