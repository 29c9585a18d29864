// Every alias with all its variables, and every function, passes the verifier of every guest.
import { expect, test } from 'vitest';
import { GUEST_KERNELS, GUEST_TIMEOUT_MS, guestObstacle, runInGuest } from '../../guest/index.js';
import { printed, Sandbox } from '../../support/index.ts';
import { scriptsFor } from './everything.js';
import { targetOf, writeModule } from './modules.ts';

test.for(GUEST_KERNELS)('the whole library loads on %s', { timeout: GUEST_TIMEOUT_MS }, async (kernel, context) => {
  if (guestObstacle(kernel)) context.skip(guestObstacle(kernel));
  const box = new Sandbox();
  context.onTestFinished(() => box.dispose());
  const target = await targetOf(kernel);
  const commands = { modules: 'modprobe nfsv2 && modprobe nfsv3 && modprobe nfsv4 && modprobe bridge' };
  for (const [name, script] of Object.entries(scriptsFor(kernel, target))) {
    await writeModule(box, name, script, target);
    commands[name] = `tapline-run ${name}.tapl -c true`;
  }
  const outcomes = await runInGuest(kernel, commands, { payload: box.folder, state: box.userFolder, seconds: 1800 });
  expect(outcomes).toEqual(Object.fromEntries(Object.keys(commands).map((name) => [name, printed('')])));
});
