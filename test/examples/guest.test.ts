// The examples watch the whole system, so they are built here and run in a guest.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../guest/index.js';
import { REPOSITORY, testWith } from '../support/index.ts';
import { CASES } from './cases.js';

testWith('gcc')('each example shows what a workload does', { timeout: GUEST_TIMEOUT_MS }, async ({ box, skip }) => {
  if (guestObstacle('6.1')) skip(guestObstacle('6.1'));
  // The guest's working folder is /payload, and a probe on a program names it by its whole path.
  const program = join(box.root, 'sysroot/payload/workload');
  box.write(program, '');
  await box.must(['gcc', '-static', '-o', program, join(import.meta.dirname, 'workload.c')]);
  box.write('workload', readFileSync(program), 0o755);
  const scenes = join(REPOSITORY, 'test/probes/library/scenes');
  box.write('setup.sh', readFileSync(join(scenes, 'setup.sh')));
  await box.must(['gcc', '-static', '-o', 'nfs-tools', join(scenes, 'nfs-tools.c')]);
  const target = ['-W', '-r', guestKernel('6.1').root, '--sysroot', join(box.root, 'sysroot')];

  const commands = {};
  for (const [name, { operands = [], before = '', command, options = '' }] of Object.entries(CASES)) {
    const module = name.replaceAll('-', '_');
    await box.must(['tapline', '-p4', '-m', module, ...target, '--example', `${name}.stp`, ...operands]);
    box.write(`${module}.sh`, `exec >/dev/null 2>&1\n${command}\ntrue\n`);
    commands[name] = `${before}\ntapline-run ${module}.tapl ${options} -c 'sh ${module}.sh'`;
  }
  const outcomes = await runInGuest('6.1', commands, {
    payload: box.folder,
    state: box.userFolder,
    seconds: 1500,
    silence: 120,
  });
  for (const [name, { prints }] of Object.entries(CASES)) {
    const { status, stdout, stderr } = outcomes[name];
    expect.soft(stdout, `${name}: ${stderr}`).toMatch(prints);
    expect.soft(stderr, name).not.toMatch(/error/i);
    expect.soft(status, name).toBe(0);
  }
});
