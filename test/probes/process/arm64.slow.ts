// The recorded cases, on programs for arm64: built here through a sysroot, and run in that guest.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { chooseTarget } from '@tapline/build/kernels';
import { ownSigner, packModule } from '@tapline/module';
import { expect } from 'vitest';
import { build } from '../../../packages/compiler/test/compiling.ts';
import { GUEST_TIMEOUT_MS, guestKernel, guestObstacle } from '../../guest/index.js';
import { runModulesInGuest } from '../../guest/modules.js';
import { printed, test } from '../../support/index.ts';
import { BUILD_PROGRAMS, CASES, LINKAGE } from './catalogue.js';

const KERNEL = '6.1-arm64';
const CC = 'aarch64-linux-gnu-gcc';
/** Debian keeps `sys/sdt.h`, which serves every architecture, among the host's own headers. */
const FLAGS = ['-g', '-idirafter', '/usr/include/x86_64-linux-gnu'];

/** `family` starts `./marks`, so its build goes in the guest's working folder. */
const FOLDERS = { '-O2': 'payload', '-O0': 'payload/plain' };

const SCRIPTS = [
  ...CASES.map((one) => ({
    ...one,
    text: readFileSync(one.script, 'latin1'),
    output: readFileSync(one.recording, 'utf8'),
  })),
  { ...LINKAGE, name: 'linkage', program: 'shapes', levels: ['-O2'] },
];

test('process probes on arm64', { timeout: GUEST_TIMEOUT_MS }, async ({ box, skip }) => {
  if (guestObstacle(KERNEL)) skip(guestObstacle(KERNEL));
  if ((await box.run(['sh', '-c', `command -v ${CC}`])).status !== 0) skip(`needs ${CC}`);
  for (const [level, folder] of Object.entries(FOLDERS)) {
    execFileSync(BUILD_PROGRAMS, [box.path(folder), level, ...FLAGS], { env: { ...process.env, CC } });
  }
  const target = await chooseTarget({ kernel: guestKernel(KERNEL).root, sysroot: box.folder });
  const state = box.path('state');

  const runs = SCRIPTS.flatMap(({ name, text, output, program, levels }) =>
    levels.flatMap((level) => {
      const command = `/${FOLDERS[level]}/${program}`;
      const placed = text.replaceAll('"./', `"/${FOLDERS[level]}/`);
      const { module, diagnostics } = build(placed, { targetProgram: command }, { target });
      const title = `${name}, built with ${level}`;
      expect.soft(diagnostics, title).toEqual([]);
      return module ? { title, output, bytes: packModule(module, ownSigner(state)), options: { command } } : [];
    }),
  );

  const outcomes = await runModulesInGuest(KERNEL, runs, { state, payload: box.path('payload'), seconds: 1800 });
  runs.forEach(({ title, output }, index) => expect.soft(outcomes[index], title).toEqual(printed(output)));
});
