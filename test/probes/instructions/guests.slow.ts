// What the decoders say of uprobes, against what each guest's kernel does.
import { expect } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestObstacle, runInGuest } from '../../guest/index.js';
import { test } from '../../support/index.ts';
import { everyProbeableOpcode } from './opcodes.ts';
import { expectDecoderToKnowKernel, oneOfEachKind } from './checks.ts';
import { buildHarness, misjudged, readOutcomes } from './harness.ts';

async function runHarness({ box, skip }, kernel, architecture, cases) {
  if (guestObstacle(kernel)) skip(guestObstacle(kernel));
  buildHarness(architecture, cases, box.folder);
  // Removing a uprobe waits for several grace periods.
  const command = 'echo 1 >/sys/kernel/rcu_expedited; ./harness';
  const { harness } = await runInGuest(
    kernel,
    { harness: command },
    { payload: box.folder, packages: [], seconds: 3000 },
  );
  return harness.stdout;
}

for (const kernel of chosenGuests()) {
  const architecture = kernel.endsWith('arm64') ? 'arm64' : 'x86_64';

  test(`one of each kind of instruction, on ${kernel}`, { timeout: GUEST_TIMEOUT_MS }, async ({ box, skip }) => {
    expectDecoderToKnowKernel(
      architecture,
      await runHarness({ box, skip }, kernel, architecture, oneOfEachKind(architecture)),
    );
  });

  if (architecture !== 'x86_64') continue;
  test(`every opcode that the decoder allows, on ${kernel}`, { timeout: GUEST_TIMEOUT_MS }, async ({ box, skip }) => {
    const cases = everyProbeableOpcode(box.folder);
    const results = readOutcomes(architecture, cases, await runHarness({ box, skip }, kernel, architecture, cases));
    expect(misjudged(results)).toEqual([]);
    expect(results.filter(({ outcome }) => outcome === 'works').length).toBeGreaterThan(1000);
  });
}
