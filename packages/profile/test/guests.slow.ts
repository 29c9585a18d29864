// The sorter on other kernels, and on arm64. Its recording is then queried on this host.
import { mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestObstacle, runInGuest } from '../../../test/guest/index.js';
import { obstacle, test } from '../../../test/support/index.ts';
import { compile, json, THROUGH_LIBC, weightOf } from './support.ts';

const COMMANDS = {
  // A fixed amount of work, which outweighs the program's start however little time the emulator gets.
  sorter: 'tapline-profile record -F 499 -o sorted -- ./sorter 0 4000 >&2 && cat sorted',
  family: 'tapline-profile record -F 499 -o family.profile -- ./family && cat family.profile',
};

test.for(chosenGuests())('a recording on %s', { timeout: GUEST_TIMEOUT_MS }, async (kernel, { box, skip }) => {
  const compiler = kernel.endsWith('arm64') ? 'aarch64-linux-gnu-gcc' : 'gcc';
  const lack = guestObstacle(kernel) ?? obstacle(compiler);
  if (lack) skip(lack);
  mkdirSync(box.path('payload'));
  for (const name of Object.keys(COMMANDS)) await compile(box, name, { compiler, to: `payload/${name}` });
  const results = await runInGuest(kernel, COMMANDS, {
    payload: box.path('payload'),
    packages: ['profile'],
    seconds: 1500,
  });
  for (const [name, { status, stdout, stderr }] of Object.entries(results)) {
    expect(status, stderr).toBe(0);
    box.write(name, stdout);
  }

  const folded = await box.must(['tapline-profile', 'flame', '--folded', 'sorter']);
  console.log(`${kernel}: ${weightOf(folded, THROUGH_LIBC)} of ${weightOf(folded)} samples reach main through libc`);
  expect(weightOf(folded)).toBeGreaterThan(500);
  expect(weightOf(folded, THROUGH_LIBC) / weightOf(folded), folded).toBeGreaterThanOrEqual(0.95);
  expect((await json(box, 'top', 'sorter')).functions[0].name).toBe('compare_scrambled');
  expect(await box.must(['tapline-profile', 'annotate', 'compare_scrambled', 'sorter'])).toMatch(/\/\/ hot[^]* i?mul /);
  const waits = await box.must(['tapline-profile', 'flame', '--folded', '--off-cpu', 'family']);
  expect(waits).toMatch(/^server;.*;await_order;.*;\[woken by family\];.*;give_order;/m);
  expect(waits).toMatch(/^child;.*;in_child;.*;\[woken by an interrupt\];/m);
});
