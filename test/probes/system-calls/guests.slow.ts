// The largest programs that the library makes, before each guest's verifier.
import { expect, test } from 'vitest';
import { GUEST_KERNELS, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../../guest/index.js';
import { Sandbox } from '../../support/index.ts';

const SCRIPT = `
  global kept
  probe syscall.* { if (pid() == target()) printf("printed %s(%s)\\n", name, argstr) }
  probe syscall.* { if (pid() == target()) kept[tid()] = argstr }
  probe syscall.*.return { if (pid() == target()) printf("stored %s(%s) = %s\\n", name, kept[tid()], retstr) }`;

const DD = 'dd if=/dev/zero of=/no/such bs=777 count=1 oflag=direct';

test.for(GUEST_KERNELS)('argstr of every call on %s', { timeout: GUEST_TIMEOUT_MS }, async (kernel, context) => {
  if (guestObstacle(kernel)) context.skip(guestObstacle(kernel));
  const box = new Sandbox();
  context.onTestFinished(() => box.dispose());
  const { root, architecture } = guestKernel(kernel);
  await box.must(['tapline', '-p4', '-a', architecture, '-r', root, '-m', 'all', '-e', SCRIPT]);
  const options = { payload: box.folder, state: box.userFolder };
  const { dd } = await runInGuest(kernel, { dd: `tapline-run all.tapl -c '${DD}'` }, options);

  // The two architectures give O_DIRECT different bits.
  const open = 'openat(AT_FDCWD, "/no/such", O_WRONLY|O_CREAT|O_TRUNC|O_DIRECT, 0666)';
  const lines = dd.stdout.split('\n');
  expect(lines, dd.stderr).toContain(`printed ${open}`);
  expect(lines).toContain(`stored ${open} = -2 (ENOENT)`);
  expect(lines).toContain('printed exit_group(1)');
});
