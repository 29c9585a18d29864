// Tells the runtime of a stack, once, so that a handler need only send or keep its id.
import { ID_FACTOR, MOST_FRAMES, STACK, STACK_FLAGS } from '@tapline/module/image';
import type { Builder, Input } from '../bpf/builder.ts';
import type { Address, Register } from '../bpf/operations.ts';
import { RING_QUERY, WAKE_AT, WAKEUP } from '../bpf/ring.ts';
import type { Resources } from '../resources.ts';
import { offsetOf, readKernel } from '../subprograms/structures.ts';
import type { Subprogram } from '../subprograms/subprogram.ts';
import type { StackFields, StackKind } from './area.ts';

export const frameAt = (b: Builder, stack: StackFields, index: Input): Address =>
  b.index(stack.frames, b.alu(b.atMost(index, MOST_FRAMES), '<<', 3));

export function addFlags(b: Builder, stack: StackFields, flags: number): void {
  b.store(stack.flags, b.alu(b.load(stack.flags), '|', flags));
}

export function mixed(b: Builder, id: Input, word: Input): Register {
  const product = b.alu(b.alu(id, '^', word), '*', ID_FACTOR);
  return b.alu(product, '^', b.alu(product, '>>>', 32));
}

/** A pid, how often it has run `exec`, and where its stack starts, which differs when the pid is used again. */
export function noteProcess(b: Builder, resources: Resources): void {
  const { user, own } = resources.stacks;
  const execs = readKernel(b, b.helper('get_current_task'), offsetOf(resources, 'task_struct.self_exec_id'));
  const process = mixed(b, b.alu(execs, '<<', 32), b.alu(b.helper('get_current_pid_tgid'), '>>>', 32));
  b.store(user.process, mixed(b, process, readKernel(b, b.load(own.mm), offsetOf(resources, 'mm_struct.start_stack'))));
}

export function noteMoment(b: Builder, resources: Resources): void {
  const { user } = resources.stacks;
  const leader = readKernel(b, b.helper('get_current_task'), offsetOf(resources, 'task_struct.group_leader'));
  b.store(user.pid, b.call('pid_number', readKernel(b, leader, offsetOf(resources, 'task_struct.thread_pid'))));
  b.store(user.when, b.helper('ktime_get_ns'));
}

/** Gives the id, or 0 for an empty stack. If the ring is full, the stack is sent when it is next seen. */
const announcer = (kind: StackKind): Subprogram => ({
  parameters: 0,
  write(b, resources) {
    const { [kind]: stack, toRuntime } = resources.stacks;
    b.when([b.load(stack.id), '!=', 0], () => b.exit(b.load(stack.id)));
    b.when([b.load(stack.count), '==', 0], () => b.exit(0));
    if (kind === 'user') noteProcess(b, resources);
    else b.store(stack.process, 0);
    b.store(stack.id, b.alu(b.load(stack.process), '^', b.load(stack.flags)));
    b.repeat(8 * MOST_FRAMES, 8, (offset, done) => {
      const frame = b.load(b.index(stack.frames, offset));
      b.jumpIf(frame, '==', 0, done);
      b.store(stack.id, mixed(b, b.load(stack.id), frame));
    });
    b.when([b.helper('map_lookup_elem', { map: toRuntime.sent }, stack.id), '==', 0], () => {
      if (kind === 'user') noteMoment(b, resources);
      const ring = { map: toRuntime.ring };
      const isFilling = b.alu(b.alu(WAKE_AT, '-', b.helper('ringbuf_query', ring, RING_QUERY.waiting)), '>>>', 63);
      const size = b.alu(b.alu(b.atMost(b.load(stack.count), MOST_FRAMES), '<<', 3), '+', STACK.frames);
      b.when([b.helper('ringbuf_output', ring, stack.id, size, b.alu(isFilling, '+', WAKEUP.never)), '==', 0], () =>
        b.helper('map_update_elem', { map: toRuntime.sent }, stack.id, stack.id, 0),
      );
    });
    b.exit(b.load(stack.id));
  },
});

export const isPending = (b: Builder, stack: StackFields): Register =>
  b.alu(b.load(stack.flags), '&', STACK_FLAGS.pending);

export const RECORD_SUBPROGRAMS = { kernel_stack_id: announcer('kernel'), user_stack_id: announcer('user') };
