// The runtime is killed as it loads, attaches, runs and ends. It probes only a process of the test's own.
import { closeSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sha256 } from '@tapline/base';
import { expect } from 'vitest';
import { isInKernel, kernelObjectsOf, printed, testWith, until } from '../support/index.ts';
import { durationOf } from './builds.ts';
import { Dice } from './dice.ts';
import { describing, rounds, some, tally } from './rounds.ts';

const PROGRAM = `#include <unistd.h>
__attribute__((noipa)) int step(int n) { return n + write(2, "", 0); }
int main(void) { write(1, "ready", 5); for (int n = 0; n < 1000000; n++) step(n), usleep(10000); }`;

const SCRIPT = `global calls, sizes
probe process("./steps").function("step"), process("./steps").function("step").return,
  kernel.trace("sched_switch"), timer.profile { if (pid() == target()) calls[pp()]++ }
probe syscall.write { if (pid() == target()) sizes <<< count }
probe procfs("calls").read { $value = sprint(@count(sizes)) }
probe timer.ms(50) { if (@count(sizes) > $1) exit() }
probe end { foreach (point in calls limit 1) println("counted") }`;

/** A uprobe that stayed would be a changed instruction. */
function codeOf(pid: number): string {
  const [, start, end] = /^(\w+)-(\w+) r-xp .*\/steps$/m.exec(readFileSync(`/proc/${pid}/maps`, 'utf8'));
  const code = Buffer.alloc(parseInt(end, 16) - parseInt(start, 16));
  const memory = openSync(`/proc/${pid}/mem`, 'r');
  readSync(memory, code, 0, code.length, parseInt(start, 16));
  closeSync(memory);
  return sha256(code);
}

function stateOf(pid: number): string {
  try {
    return /\) (\w)/.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))[1];
  } catch {
    return 'X';
  }
}

testWith(
  'uprobes',
  'ptrace',
  'gcc',
)('a runtime that is killed leaves nothing in the kernel', async ({ box, task }) => {
  const dice = new Dice('runtime');
  await box.must(['gcc', '-g', '-O1', '-o', 'steps', box.write('steps.c', PROGRAM)]);
  const target = box.start(['./steps']);
  await target.waitFor('ready');
  const untouched = codeOf(target.pid);
  for (const [folder, calls] of Object.entries({ brief: '5', lasting: '1000000' })) {
    await box.must(['mkdir', folder]);
    await box.must(['tapline', '-p4', '-m', `${folder}/watch`, '-e', SCRIPT, calls]);
  }
  const run = (folder) => ['tapline-run', '-x', String(target.pid), `${folder}/watch.tapl`];

  /** It is stopped first, so that all it holds can be listed. Returns that, or nothing if it had ended. */
  async function kill(pid: number, when: string) {
    await until(() => /[TtZX]/.test(stateOf(pid)));
    if (/[ZX]/.test(stateOf(pid))) return undefined;
    const objects = kernelObjectsOf(pid);
    process.kill(pid, 'SIGKILL');
    tally(task, `runtime killed ${when}`);
    await until(() => !objects.some(isInKernel) && codeOf(target.pid) === untouched);
    await until(() => /[ZX]/.test(stateOf(pid)));
    expect(await box.taplineRun('--list', '--json')).toEqual(printed('[]\n'));
    expect(await box.run(run('brief'))).toEqual(printed('counted\n'));
    for (const folder of ['runs', 'files']) expect(readdirSync(join(box.hostFolder, 'run', folder))).toEqual([]);
    return objects;
  }

  for (const round of rounds(3, 1)) {
    await describing(`detached, round ${round}`, async () => {
      await box.must([...run('lasting'), '-L']);
      const [{ pid }] = JSON.parse(await box.must(['tapline-run', '--list', '--json']));
      expect(codeOf(target.pid)).not.toBe(untouched);
      await sleep(dice.fraction() * 200);
      process.kill(pid, 'SIGSTOP');
      expect(new Set((await kill(pid, 'while detached')).map(({ kind }) => kind))).toEqual(
        new Set(['prog', 'map', 'link']),
      );
    });
  }

  // With -D, the process that was started is the runtime, and not strace.
  const strace = ['strace', '-D', '-o', 'trace', '-e', 'trace=bpf,perf_event_open'];
  await box.must([...strace, ...run('brief')]);
  const calls = box.read('trace').match(/^\w+(?=\()/gm);
  const points = calls.map(
    (call, index) => `${call}:when=${calls.slice(0, index + 1).filter((one) => one === call).length}`,
  );
  for (const point of some(dice.shuffled(points).slice(0, 25), 1)) {
    await describing(`at ${point}`, async () => {
      const runtime = box.start([...strace, '-e', `inject=${point}:signal=STOP`, ...run('brief')]);
      await until(() => runtime.child.exitCode !== null || box.read('trace').includes('stopped by SIGSTOP'));
      await kill(runtime.pid, 'at a call of bpf(2) or perf_event_open(2)');
      await runtime.finished;
      box.write('trace', '');
    });
  }

  const duration = await durationOf(() => box.must(run('brief')));
  for (const round of rounds(15, 0)) {
    await describing(`round ${round}`, async () => {
      const runtime = box.start(run('brief'));
      await sleep(dice.fraction() * duration);
      runtime.kill('SIGSTOP');
      await kill(runtime.pid, 'at a random moment');
    });
  }
});
