// Machine code, as each architecture reads it.
import assert from 'node:assert';
import { TaplineError } from '../../../packages/base/src/errors.ts';
import { decodeArm64 } from '../../../packages/debuginfo/src/code/arm64.ts';
import { decodeX86 } from '../../../packages/debuginfo/src/code/x86.ts';

const SEEDS = [
  'f30f1efa',
  '3eff64c808',
  'c4e37d180d0000000001',
  '62f17c4858400190',
  '8fea7810c101020304',
  '0f84c0035fd6',
];

function read(bytes) {
  for (const decode of [decodeX86, decodeArm64]) {
    for (let offset = 0; offset <= bytes.length; offset++) {
      const instruction = decode(bytes, offset, offset);
      // What follows an instruction has no say in it.
      if (instruction)
        assert.deepStrictEqual(decode(bytes.subarray(offset, offset + instruction.size), 0, offset), instruction);
    }
  }
  if (!decodeX86(bytes, 0, 0)) throw new TaplineError('refused', 'it starts with no instruction');
}

export default function instructions() {
  return { seeds: SEEDS.map((digits) => Buffer.from(digits, 'hex')), read };
}
