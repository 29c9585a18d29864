// Process probes stay in their target on older kernels too, which lack cookies, or swap events between tasks.
import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../guest/index.js';
import { obstacle, printed, Sandbox } from '../support/index.ts';
import { CASES, prepare, scriptOf } from './cases.ts';

/** It only ends a hang, so that the other commands still give their results. */
const COMMAND_SECONDS = 240;

test.for(chosenGuests())(
  'probes stay in their target on %s',
  { timeout: GUEST_TIMEOUT_MS },
  async (kernel, context) => {
    const reason = guestObstacle(kernel);
    if (reason) context.skip(reason);
    const { root, architecture } = guestKernel(kernel);
    const compiler = architecture === 'arm64' ? 'aarch64-linux-gnu-gcc' : 'gcc';
    if (obstacle(compiler)) context.skip(obstacle(compiler));
    const box = new Sandbox();
    context.onTestFinished(() => box.dispose());
    mkdirSync(box.path('payload'));
    await prepare(box, {
      scripts: Object.values(CASES).join(),
      folder: 'payload',
      path: '/payload',
      compiler,
      options: ['-r', root, `--sysroot=${box.folder}`],
    });

    const commands = Object.entries(CASES).map(([name, [script]], index) => {
      box.write(`payload/${index}.sh`, scriptOf(script));
      return [name, `timeout -s KILL ${COMMAND_SECONDS} sh ${index}.sh`];
    });
    const options = { payload: box.path('payload'), state: box.userFolder, seconds: COMMAND_SECONDS * commands.length };
    const results = await runInGuest(kernel, Object.fromEntries(commands), options);
    for (const [name, [, stdout]] of Object.entries(CASES)) expect.soft(results[name], name).toEqual(printed(stdout));
  },
);
