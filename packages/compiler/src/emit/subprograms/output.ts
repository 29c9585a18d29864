// Collecting a run's messages in scratch memory, and sending them as one record.
import { CONTROL } from '@tapline/module/image';
import { MOST_COLUMNS } from '@tapline/module/ir';
import type { Builder, Input } from '../bpf/builder.ts';
import { after, type Address, type Register } from '../bpf/operations.ts';
import { RING_QUERY, WAKE_AT, WAKEUP } from '../bpf/ring.ts';
import { inControl, RING_MAP, type Resources } from '../resources.ts';
import { HEADER } from '../scratch.ts';
import { callWithScratch, readAnyMemory, type Subprogram } from './subprogram.ts';

const RECORD_HEADER_SIZE = 8;

/** `if (ringbuf_output(ring, record, size, wakeup)) lost++`. Only the record that crosses `WAKE_AT` wakes. */
export function sendRecord(b: Builder, record: Address, size: Input): void {
  const waiting = b.helper('ringbuf_query', { map: RING_MAP }, RING_QUERY.waiting);
  const afterwards = b.alu(b.alu(waiting, '+', size), '+', RECORD_HEADER_SIZE);
  const crosses = b.alu(b.alu(b.alu(waiting, '-', WAKE_AT), '^', b.alu(afterwards, '-', WAKE_AT)), '>>>', 63);
  const failed = b.helper('ringbuf_output', { map: RING_MAP }, record, size, b.alu(crosses, '+', WAKEUP.never));
  b.when([failed, '!=', 0], () => b.atomicAdd(inControl(CONTROL.lost), 1));
}

/** If the ring is full, the runtime is busy with it already. */
export function wakeRuntime(b: Builder, resources: Resources): void {
  const record = b.stack(8, 0);
  b.store(record, resources.messages.indexOfValue({ kind: 'wake' }));
  b.helper('ringbuf_output', { map: RING_MAP }, record, 8, WAKEUP.always);
}

export const outputAt = (b: Builder, { scratch }: Resources, offset: Register): Address =>
  b.index(scratch.output, b.atMost(offset, scratch.outputCapacity));

/** Gives a `bytes` field its length, and moves past it. */
function closeBytes(b: Builder, field: Address, length: Register): void {
  b.store(field, length);
  const size = b.alu(b.alu(length, '+', 15), '&', ~7);
  b.store(HEADER.outputLength, b.alu(b.load(HEADER.outputLength), '+', size));
}

export const OUTPUT_SUBPROGRAMS = {
  flush: {
    parameters: 0,
    write(b, { scratch }) {
      sendRecord(b, scratch.output, b.atMost(b.load(HEADER.outputLength), scratch.outputCapacity));
      b.store(HEADER.outputLength, 0);
    },
  },

  /** Takes `size` bytes of the output, once there is room for `most`, and gives their offset. */
  claim: {
    parameters: 2,
    write(b, { scratch }, size, most) {
      const needed = b.alu(b.load(HEADER.outputLength), '+', most);
      b.when([needed, 'u>', scratch.outputCapacity], () => callWithScratch(b, 'flush'));
      const start = b.load(HEADER.outputLength);
      b.store(HEADER.outputLength, b.alu(start, '+', size));
      b.exit(start);
    },
  },

  put_string: {
    parameters: 0,
    write(b, resources) {
      const field = outputAt(b, resources, b.load(HEADER.outputLength));
      const { stringSize } = resources.scratch;
      const copied = b.helper('probe_read_kernel_str', after(field, 8), stringSize, b.load(HEADER.source));
      closeBytes(b, field, b.alu(copied, '-', 1));
    },
  },

  /** Gives nonzero on a fault. */
  put_memory: {
    parameters: 2,
    write(b, resources, address, length) {
      const field = outputAt(b, resources, b.load(HEADER.outputLength));
      closeBytes(b, field, length);
      b.exit(readAnyMemory(b, after(field, 8), b.atMost(length, MOST_COLUMNS), address));
    },
  },
} satisfies Record<string, Subprogram>;
