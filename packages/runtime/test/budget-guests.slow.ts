// The budget and the count of hits on older verifiers, without batches of uprobes, and on arm64.
import { expect, test } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../../../test/guest/index.js';
import { Sandbox } from '../../../test/support/index.ts';

const SOURCE = `
#include <stdlib.h>
volatile long sink;
__attribute__((noinline)) void first(long n) { sink += n; }
int main(int argc, char **argv) { for (long n = 1, last = atol(argv[1]); n <= last; n++) first(n); }`;
const FIRST = 'process("./workload").function("first")';
const ENDLESS = '-c "./workload 10000000000"';

const CASES = {
  traps: {
    script: `global n; probe ${FIRST}, ${FIRST}.return { n++ }`,
    run: `--overhead-budget=10 ${ENDLESS}`,
    stderr: /^ERROR: the probes took \d+% of the host's CPU time \([1-9]\d*% in the traps of uprobes\)/,
  },
  loop: {
    script: `global n; probe ${FIRST} { for (i = 0; i < 8000000; i++) n ^= i }`,
    run: `--overhead-budget=2 ${ENDLESS}`,
    stderr: /^ERROR: one run of the handler at .* held a CPU for 40 ms/,
  },
  hits: {
    script: `global a; probe ${FIRST} { if ($n % 2) delete a[$n - 1] else a[$n] = 1 }`,
    run: '-M 1 -c "sleep 3; ./workload 12; sleep 3"',
    stderr: /on +12 +[1-9]\d* +process/,
  },
};

test.for(chosenGuests())('the budget and hits on %s', { timeout: GUEST_TIMEOUT_MS }, async (kernel, context) => {
  if (guestObstacle(kernel)) context.skip(guestObstacle(kernel));
  const box = new Sandbox();
  context.onTestFinished(() => box.dispose());
  const { root, architecture } = guestKernel(kernel);
  box.write('workload.c', SOURCE);
  const compiler = architecture === 'arm64' ? 'aarch64-linux-gnu-gcc' : 'gcc';
  await box.must([compiler, '-O1', '-g', '-o', 'workload', 'workload.c']);

  const commands = {};
  for (const [name, { script, run }] of Object.entries(CASES)) {
    await box.must([
      'tapline',
      '-p4',
      '-a',
      architecture,
      '-r',
      root,
      '-DMAXACTION=10000000',
      '-m',
      name,
      '-e',
      script,
    ]);
    commands[name] = `mkdir -p ${box.folder}; mount --bind /payload ${box.folder}; tapline-run ${name}.tapl ${run}`;
  }
  const outcomes = await runInGuest(kernel, commands, { payload: box.folder, state: box.userFolder });
  for (const [name, { stderr }] of Object.entries(CASES)) expect.soft(outcomes[name].stderr, name).toMatch(stderr);
});
