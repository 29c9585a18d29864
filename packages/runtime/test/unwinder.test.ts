import { UNWOUND, WALK, WALK_SIZE } from '@tapline/module/image';
import { expect, test } from 'vitest';
import { Unwinder } from '../src/engine/stacks/unwinder.ts';

const [CODE, STACK] = [0x1000, 0x8000];

/** Two frames, chained by frame pointers, in a file that has no table. */
function finishes(isAwaited) {
  const { pc, sp, fp } = UNWOUND[process.arch === 'arm64' ? 'arm64' : 'x86_64'];
  const bytes = Buffer.alloc(WALK_SIZE + 16);
  const put = (offset, value) => bytes.writeBigUInt64LE(BigInt(value), offset);
  put(WALK.registers + 8 * pc, CODE + 16);
  for (const offset of [WALK.registers + 8 * sp, WALK.registers + 8 * fp, WALK.copyStart]) put(offset, STACK);
  put(WALK.copyEnd, STACK + 16);
  put(WALK_SIZE + 8, CODE + 32);
  const tables = { supply: () => undefined, tableOf: () => undefined, isAwaited: () => isAwaited };
  const processes = { locate: () => ({ mapping: { start: CODE, end: 2 * CODE, offset: 0, file: {} } }) };
  const frames = [];
  return { isWhole: new Unwinder(tables, processes).finish(1, 0, frames, bytes), frames };
}

test('frame pointers do not make a stack whole while a table is still to be read', () => {
  expect(finishes(false)).toEqual({ isWhole: true, frames: [0x1010n, 0x1020n] });
  expect(finishes(true)).toEqual({ isWhole: false, frames: [0x1010n, 0x1020n] });
});
