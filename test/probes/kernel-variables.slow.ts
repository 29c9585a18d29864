// `@var` needs a kernel that lists its variables in /proc/kallsyms, as the guests' do.
import { expect, test } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../guest/index.js';
import { printed, Sandbox } from '../support/index.ts';

const SCRIPT = `probe oneshot {
  println(kernel_string(@var("init_task")->comm), " ", kernel_int(&@var("nr_threads")) > 1)
}`;

test.for(chosenGuests())("the kernel's variables on %s", { timeout: GUEST_TIMEOUT_MS }, async (kernel, context) => {
  if (guestObstacle(kernel)) context.skip(guestObstacle(kernel));
  const box = new Sandbox();
  context.onTestFinished(() => box.dispose());
  const { root, architecture } = guestKernel(kernel);
  await box.must(['tapline', '-p4', '-a', architecture, '-r', root, '-m', 'variables', '-e', SCRIPT]);
  const commands = { variables: 'tapline-run variables.tapl' };
  const { variables } = await runInGuest(kernel, commands, { payload: box.folder, state: box.userFolder });
  expect(variables).toEqual(printed('swapper/0 1\n'));
});
