// Shell scripts that run alike on this kernel and in a guest, in a folder that `prepare` has filled.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';

const HIT = 'process("./family").function("hit")';
const REPORT = 'probe end { printf("%d calls, %d returns, %d marks\\n", calls, returns, marks) }';
const COUNT = `global calls, returns, marks
  probe process("./family").function("hit*") { if (ppfunc() == "hit") calls++ }
  probe ${HIT}.return { returns++ }
  probe process("./family").mark("seen") { marks++ }
  ${REPORT}`;

const MODULES = {
  count: COUNT,
  calls: `global calls probe ${HIT} { calls++ } probe end { println(calls) }`,
  order: ['a', 'b', 'c']
    .map((word) => `probe process("./family").function("hit*") { print(ppfunc(), ":${word} ") }`)
    .join('\n'),
  ends: 'global ends probe process("./family").end { ends++ } probe end { println(ends) }',
};

/** `options` choose the kernel to build for. The probed path is that of the folder where the scripts will run. */
export async function prepare(box, options: string[] = []) {
  await box.must([
    'gcc',
    '-g',
    '-O1',
    '-fcf-protection=none',
    '-pthread',
    join(import.meta.dirname, 'family.c'),
    '-o',
    'family',
  ]);
  for (const [name, script] of Object.entries(MODULES))
    await box.must(['tapline', ...options, '-p4', '-m', name, '-e', script]);
  copyFileSync(join(import.meta.dirname, 'steps.sh'), box.path('steps.sh'));
}

const counts = (count: number): string => `${count} calls, ${count} returns, ${count} marks\n`;
const UNTOUCHED = 'breakpoint 0, semaphore 0, return 0\n';
const withBystander = (script: string): string => `./family watch & await watching; ${script}; touch done; wait`;
/** The probes are live once the run has detached, and its descriptors have moved to another process. */
const detached = (start: string, module: string): string =>
  `./family ${start} & pid=$!; await ready; tapline-run -L -x $pid ${module}.tapl 2>/dev/null
  touch go; wait $pid; tapline-run -d ${module}`;

/** Each is a script and what it prints. */
export const CASES: Record<string, [script: string, stdout: string]> = {
  'a bystander is left alone by -c, and each kind of descendant is probed': [
    withBystander(`tapline-run count.tapl -c './family every-way'`),
    counts(4) + UNTOUCHED,
  ],
  'a bystander is left alone by -x': [withBystander(`( ${detached('waiting', 'count')} )`), counts(4) + UNTOUCHED],
  'a bystander that starts later is left alone': [
    `tapline-run count.tapl -c 'sh -c ". ./steps.sh; touch live; await done"' & await live
    rm -f watching; ./family watch >seen & await watching; touch done; wait; cat seen`,
    counts(0) + UNTOUCHED,
  ],
  'the target does see what a bystander looks for': [
    `touch done; tapline-run calls.tapl -c './family watch'; tapline-run count.tapl -c './family watch' | grep -o 'semaphore.'.`,
    'breakpoint 1, semaphore 0, return 0\n1\nsemaphore 1\n',
  ],
  'the exit of a sibling takes no probe from the others': [`tapline-run calls.tapl -c './family siblings'`, '3600\n'],
  'a daemon is probed': [`tapline-run count.tapl -c './family orphan'`, counts(1)],
  // Two of the four are the daemon's, since an exec ends a program too.
  'the end of a daemon is seen': [`tapline-run ends.tapl -c './family orphan && sleep 1'`, '4\n'],
  'a new descendant is probed at any depth': [`tapline-run count.tapl -c './family descend 50'`, counts(1)],
  'an old descendant is probed at any depth': [detached('descended 50', 'count'), counts(1)],
  'threads are probed though their leader has exited': [detached('leader-gone', 'count'), counts(6)],
  'handlers at one place run in the order of the script': [
    `tapline-run order.tapl -c './family hits 1'`,
    'hit:a hit:b hit:c hit_too:a hit_too:b hit_too:c ',
  ],
};

/** Each case gets a clean folder. */
export const scriptOf = (script: string): string => `. ./steps.sh; rm -f ready go live done watching; ${script}`;
