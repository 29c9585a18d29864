import { closeSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { createMap } from '../src/kernel/bpf/map.ts';
import { loadProgram, PROGRAM_TYPES, runProgram } from '../src/kernel/bpf/program.ts';
import { RingBuffer } from '../src/kernel/bpf/ring.ts';

const RING_BYTES = 64 * 1024;
const HELPERS = { reserve: 131, submit: 132, discard: 133 };

function instruction(opcode: number, registers: number, offset: number, immediate: number) {
  const bytes = Buffer.of(opcode, registers, 0, 0, 0, 0, 0, 0);
  bytes.writeInt16LE(offset, 2);
  bytes.writeInt32LE(immediate, 4);
  return bytes;
}

/** Gives a function that has the kernel reserve a record, mark its two ends, and submit or discard it. */
function writer(ring: number, size: number, ending: 'submit' | 'discard') {
  const instructions = Buffer.concat([
    instruction(0x18, 0x11, 0, ring), // r1 = the ring
    instruction(0, 0, 0, 0),
    instruction(0xb7, 2, 0, size), // r2 = size
    instruction(0xb7, 3, 0, 0), // r3 = 0
    instruction(0x85, 0, 0, HELPERS.reserve),
    instruction(0x15, 0, 5, 0), // if r0 == 0, skip 5
    instruction(0x72, 0, 0, 1), // r0[0] = 1
    instruction(0x72, 0, size - 1, 2), // r0[size - 1] = 2
    instruction(0xbf, 1, 0, 0), // r1 = r0
    instruction(0xb7, 2, 0, 0), // r2 = 0
    instruction(0x85, 0, 0, HELPERS[ending]),
    instruction(0xb7, 0, 0, 0), // return 0
    instruction(0x95, 0, 0, 0),
  ]);
  const program = loadProgram({ name: 'writer', instructions }, { type: PROGRAM_TYPES.rawTracepoint });
  onTestFinished(() => closeSync(program));
  return () => runProgram(program);
}

testWith('ebpf')('records are read whole across the end of the ring, and discarded ones are passed over', () => {
  const fd = createMap({ name: 'ring', type: 'ringBuffer', keySize: 0, valueSize: 0, entries: 0 }, RING_BYTES);
  const ring = new RingBuffer(fd, RING_BYTES);
  onTestFinished(() => {
    ring.close();
    closeSync(fd);
  });
  const writers = [writer(fd, 20_001, 'submit'), writer(fd, 9_003, 'discard'), writer(fd, 5, 'submit')];
  let acrossTheEnd = 0;
  for (let round = 0; round < 50; round++) {
    for (const write of writers) write();
    const seen = [];
    const read = (start: number, end: number) => {
      seen.push([end - start, ring.data[start], ring.data[end - 1]]);
      if (end > RING_BYTES) acrossTheEnd++;
    };
    ring.drain(read);
    expect(seen).toEqual([
      [20_001, 1, 2],
      [5, 1, 2],
    ]);
    expect(ring.backlog).toBe(0);
  }
  expect(acrossTheEnd).toBeGreaterThan(0);
});
