// The library's aliases and functions, watching known programs in the guest on which SystemTap was recorded.
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { GUEST_TIMEOUT_MS, guestObstacle, runInGuest } from '../../guest/index.js';
import { obstacle, Sandbox } from '../../support/index.ts';
import { buildScenes, CASES, outputOf, SCENES, scriptOf, UNRECORDED } from './catalogue.js';
import { targetOf, writeModule } from './modules.ts';

const KERNEL = '6.1';
const why =
  guestObstacle(KERNEL) ?? obstacle('gcc') ?? (process.arch === 'x64' ? undefined : 'the scenes are for x86-64');
let outcomes;

beforeAll(async () => {
  if (why) return;
  const box = new Sandbox();
  const target = await targetOf(KERNEL);
  buildScenes(box.folder);
  const commands = {};
  for (const scene of SCENES) {
    await writeModule(box, `scene_${scene}`, scriptOf(scene, [...CASES, ...UNRECORDED]), target);
    commands[scene] = `./setup.sh ${scene} && tapline-run scene_${scene}.tapl -c ./${scene}`;
  }
  outcomes = await runInGuest(KERNEL, commands, { payload: box.folder, state: box.userFolder });
  return () => box.dispose();
}, GUEST_TIMEOUT_MS);

test.for(SCENES)('the scene %s runs with no error', (scene, context) => {
  if (why) context.skip(why);
  expect(outcomes[scene]).toMatchObject({ status: 0, stderr: '' });
});

test.for(CASES)('$name prints what SystemTap printed', ({ name, scene, recording }, context) => {
  if (why) context.skip(why);
  expect(outputOf(name, outcomes[scene].stdout)).toBe(readFileSync(recording, 'utf8'));
});

test.for(UNRECORDED)('$name prints what the scene did', ({ name, scene, text }, context) => {
  if (why) context.skip(why);
  expect(outputOf(name, outcomes[scene].stdout)).toBe(text.match(/(?<=^#> ).*\n/gm).join(''));
});
