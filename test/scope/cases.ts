// Shell scripts that run alike on this kernel and in a guest, in a folder that `prepare` has filled.
import { renameSync } from 'node:fs';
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

export async function buildFamily(box, folder = '.', compiler = 'gcc') {
  // Debian keeps sys/sdt.h, which serves every architecture, among the host's own headers.
  const flags = ['-g', '-O1', '-fcf-protection=none', '-pthread', '-idirafter', '/usr/include/x86_64-linux-gnu'];
  await box.must([compiler, ...flags, join(import.meta.dirname, 'family.c'), '-o', `${folder}/family`]);
}

const STEPS = `await() { until [ -e "$1" ]; do sleep 0.05; done; }
without_tracefs() {
  unshare -m sh -c 'mount -t tmpfs none /sys/kernel/tracing && mkdir /sys/kernel/tracing/events && exec "$@"' sh "$@"
}
`;

/** `path` is what `folder` will be called where the scripts run, and `options` choose the kernel to build for. */
export async function prepare(
  box,
  { folder = '.', path = '.', compiler = 'gcc', options = [] as string[], scripts = '' },
) {
  await buildFamily(box, folder, compiler);
  for (const [name, script] of Object.entries(MODULES).filter(([name]) => scripts.includes(`${name}.tapl`))) {
    await box.must(['tapline', ...options, '-p4', '-m', name, '-e', script.replaceAll('"./', `"${path}/`)]);
    renameSync(box.path(`${name}.tapl`), box.path(`${folder}/${name}.tapl`));
  }
  box.write(`${folder}/steps.sh`, STEPS);
}

const counts = (count: number): string => `${count} calls, ${count} returns, ${count} marks\n`;
export const UNTOUCHED = 'breakpoint 0, semaphore 0, return 0\n';
const LATE = 'WARNING: 1 process ran probed code before getting the probes\n';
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
  'threads are probed after their leader exits': [
    `./family leader-going & pid=$!; await ready; tapline-run -L -x $pid calls.tapl 2>/dev/null; touch live
    until grep -q zombie /proc/$pid/status; do sleep 0.05; done; touch go; wait $pid; tapline-run -d calls`,
    '6\n',
  ],
  'a setuid program is probed late, and counted': [
    // The run is stopped meanwhile, or it might get there first.
    `chown 62001 family; chmod u+s family; chmod a+w .
    tapline-run calls.tapl -c 'kill -STOP $PPID; exec ./family once-probed 3' >said 2>&1 & run=$!
    await ready; kill -CONT $run; wait; cut -d, -f1 said; chown 0 family`,
    `3\n${LATE}`,
  ],
  'without tracefs, a bystander is left alone': [
    withBystander(`without_tracefs tapline-run count.tapl -c './family hits 5'`),
    counts(5) + UNTOUCHED,
  ],
  'without tracefs, a child is probed late, and counted': [
    `without_tracefs tapline-run calls.tapl -c './family child' 2>&1 | cut -d, -f1`,
    `3\n${LATE}`,
  ],
  'handlers at one place run in the order of the script': [
    `tapline-run order.tapl -c './family hits 1'`,
    'hit:a hit:b hit:c hit_too:a hit_too:b hit_too:c ',
  ],
};

/** Each case gets a clean folder. */
export const scriptOf = (script: string): string => `. ./steps.sh; rm -f ready go live done watching; ${script}`;
