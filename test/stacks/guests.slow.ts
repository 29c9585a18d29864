// Stacks on older verifiers, on the other tree of mappings, on arm64, and from probes on the kernel's functions.
import { expect, test } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../guest/index.js';
import { Sandbox } from '../support/index.ts';
import { BUILD, CASES, ownFrames } from './cases.ts';

const onFunction = (point) => ({
  script: `probe ${point} { if (pid() == target()) { print_backtrace(); print_ubacktrace_brief(); println("--") } }`,
  command: './scenes fork',
  check(stdout) {
    // Debian's 5.10 gets there by tail calls, which leave no frame.
    expect(stdout).toMatch(/^ 0x\w+ : kernel_wait4\+.*\n.*(sys_wait4|do_syscall_64)\+/);
    expect(ownFrames(stdout)).toEqual(['child fork main _start']);
  },
});

const ALL = {
  ...CASES,
  // The arm64 guest has an ARMv8.0 CPU, on which the rest of this stack cannot be read.
  untouched: {
    ...CASES.inHandler,
    command: './scenes untouched',
    check(stdout, architecture) {
      const expected =
        architecture === 'arm64'
          ? /^#1 mark( child)?( untouched)?( main)? \.\.\.$/
          : /^#0 mark child untouched main _start$/;
      expect(ownFrames(stdout)).toEqual([expect.stringMatching(expected)]);
    },
  },
  fentry: onFunction('kernel.function("kernel_wait4")'),
  kprobe: onFunction('kprobe.function("kernel_wait4")'),
};

test.for(chosenGuests())('stacks on %s', { timeout: GUEST_TIMEOUT_MS }, async (kernel, context) => {
  if (guestObstacle(kernel)) context.skip(guestObstacle(kernel));
  const box = new Sandbox();
  context.onTestFinished(() => box.dispose());
  const { root, architecture } = guestKernel(kernel);
  await box.must([BUILD, architecture === 'arm64' ? 'aarch64-linux-gnu-gcc' : 'gcc']);

  const commands = {};
  for (const [name, { script, command }] of Object.entries(ALL)) {
    await box.must(['tapline', '-p4', '-a', architecture, '-r', root, '-m', name, '-e', script]);
    commands[name] =
      `mkdir -p ${box.folder}; mount --bind /payload ${box.folder}; tapline-run ${name}.tapl -c '${command}'`;
  }
  const outcomes = await runInGuest(kernel, commands, { payload: box.folder, state: box.userFolder, seconds: 1500 });
  for (const [name, { check }] of Object.entries(ALL)) {
    const { status, stdout, stderr } = outcomes[name];
    expect.soft({ status, stderr }, name).toEqual({ status: 0, stderr: '' });
    expect.soft(() => check(stdout, architecture), name).not.toThrow();
  }
});
