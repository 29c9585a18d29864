// Every alias with all its variables, and every function, builds. everything.slow.ts loads them too.
import { expect, test } from 'vitest';
import { build } from '../../../packages/compiler/test/compiling.ts';
import { chosenGuests, GUEST_TIMEOUT_MS, guestObstacle } from '../../guest/index.js';
import { scriptsFor } from './everything.js';
import { targetOf } from './modules.ts';

test.for(chosenGuests())('the whole library builds for %s', { timeout: GUEST_TIMEOUT_MS }, async (kernel, context) => {
  if (guestObstacle(kernel)) context.skip(guestObstacle(kernel));
  const target = await targetOf(kernel);
  for (const script of Object.values(scriptsFor(kernel, target))) {
    expect.soft(build(script, {}, { target })).toMatchObject({ outcome: 'module', diagnostics: [] });
  }
});
