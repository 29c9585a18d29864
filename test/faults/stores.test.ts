// Each writer is killed before each system call that changes the disk, and is run on a disk that is nearly full.
import { expect } from 'vitest';
import { testWith } from '../support/index.ts';
import { Dice } from './dice.ts';
import { Disk, type Room } from './disk.ts';
import { describing, some, tally } from './rounds.ts';
import { WRITERS, type Writing } from './writers.ts';

const CHANGES = '/^(mkdir|f?chmod|write|fsync|rename|link|unlink|rmdir|exit_group)(at2?)?$';
const ROOMS: Room[] = [
  { pages: 0 },
  ...[1, 2, 5].map((pages) => ({ pages })),
  ...[0, 1, 2, 3, 5].map((files) => ({ files })),
];

async function perform(disk: Disk, writing: Writing, prefix: string[] = []) {
  const started = disk.start([...prefix, ...writing.command]);
  await writing.drive?.(started);
  const outcome = await started.finished;
  await writing.check(outcome);
  return outcome;
}

async function expectRecovery(disk: Disk, writing: Writing) {
  const { status, stderr } = await perform(disk, writing);
  expect(status, stderr).toBe(0);
  expect(disk.litter()).toEqual([]);
}

/** Each is the `nth` `call` of its process, as strace counts. */
function changesIn(trace: string, disk: Disk) {
  const counts = new Map<string, number>();
  const changes = [...trace.matchAll(/^(\d+ +)?(\w+)\((.*)/gm)].flatMap(([, pid, call, rest]) => {
    const nth = (counts.get(pid + call) ?? 0) + 1;
    counts.set(pid + call, nth);
    return call === 'write' && !rest.includes(`<${disk.root}/`) ? [] : [[`${call} ${nth}`, { call, nth }] as const];
  });
  return [...new Map(changes).values()];
}

for (const { name, victim, needs = [], prepare } of some(WRITERS, 3)) {
  const test = testWith('namespaces', 'ip', 'ptrace', ...needs);

  test(`writing ${name} survives a kill, and a full disk`, async ({ box, task }) => {
    const dice = new Dice(name);
    const disk = await Disk.create(box);
    const writing = await prepare(disk);
    const restore = await disk.snapshot();
    // Only a recording is written by a second process.
    const strace = ['strace', victim === 'profiler' ? '-fy' : '-y', '-o', box.path('trace'), '-e', `trace=${CHANGES}`];
    expect((await perform(disk, writing, strace)).status).toBe(0);

    let kills = 0;
    for (const { call, nth } of some(dice.shuffled(changesIn(box.read('trace'), disk)), 2)) {
      await describing(`killed at ${call} ${nth}`, async () => {
        await restore();
        await perform(disk, writing, [...strace, '-e', `inject=${call}:signal=KILL:when=${nth}`]);
        // Node.js's own wake-ups are writes too, so a count of those can be missed.
        if (box.read('trace').includes('killed by SIGKILL')) kills += tally(task, `${victim} killed as it writes`);
        await expectRecovery(disk, writing);
      });
    }
    expect(kills).toBeGreaterThan(0);

    for (const room of some(ROOMS, 1)) {
      await describing(`with room for ${JSON.stringify(room)}`, async () => {
        await restore();
        const free = disk.fill(room);
        const { status, stderr } = await perform(disk, writing);
        if (status !== 0) expect(stderr).toMatch(/no space left on device.*\n.*Free some space/);
        expect(stderr).not.toMatch(/internal error|^\s+at /m);
        expect(disk.litter()).toEqual([]);
        tally(task, `full disk, ${status === 0 ? 'done all the same' : 'refused'}`);
        free();
        await expectRecovery(disk, writing);
      });
    }
  });
}
