// When a walk meets a file that has no table yet, the rest of the stack's memory goes to the runtime. That loads the
// table for next time, and finishes this stack with it.
import { STACK_FLAGS, STACK_SIZE, UNWOUND, WALK_SIZE } from '@tapline/module/image';
import type { Register } from '../bpf/operations.ts';
import { RING_QUERY, WAKEUP } from '../bpf/ring.ts';
import { offsetOf, readKernel } from '../subprograms/structures.ts';
import { callWithScratch, type Subprogram } from '../subprograms/subprogram.ts';
import { addFlags, mixed, noteMoment, noteProcess } from './records.ts';

/** Read one by one, since a page that a thread has never touched fails the whole read. */
const PAGE = 4096;
/** The size of a reserved record must be a constant, so there are a few. */
const PAGE_COUNTS = [1, 2, 4, 8, 16, 32];
/** x86-64 lets a function keep registers this far below the stack pointer. */
const RED_ZONE = 128;
const HEADER_SIZE = STACK_SIZE + WALK_SIZE;

export const COPY_SUBPROGRAMS = {
  send_stack_copy: {
    parameters: 0,
    write(b, resources) {
      const { stacks } = resources;
      const { user, walk, own } = stacks;
      const ring = { map: stacks.toRuntime.ring };
      const sp = (): Register => b.load(stacks.register(UNWOUND[resources.kernel.architecture].sp));
      // The last quarter of the ring is kept for stacks that are finished.
      const size = b.helper('ringbuf_query', ring, RING_QUERY.size);
      const limit = b.alu(size, '-', b.alu(size, '>>>', 2));
      b.when([b.helper('ringbuf_query', ring, RING_QUERY.waiting), 'u>', limit], () => b.exit(0));

      b.store(walk.copyStart, b.alu(b.alu(sp(), '-', RED_ZONE), '&', -PAGE));
      b.store(walk.copyEnd, b.load(walk.copyStart));
      b.when([callWithScratch(b, 'find_mapping', sp()), '!=', 0], () => {
        b.store(walk.copyEnd, b.load(own.codeEnd));
        // The first thread has its arguments and environment above its frames.
        const top = readKernel(b, b.load(own.mm), offsetOf(resources, 'mm_struct.start_stack'));
        b.when([b.alu(top, '-', sp()), 'u<', b.alu(b.load(own.codeEnd), '-', sp())], () => b.store(walk.copyEnd, top));
      });
      b.store(own.codeEnd, b.load(own.codeStart));
      noteProcess(b, resources);
      noteMoment(b, resources);

      for (const pages of PAGE_COUNTS) {
        const length = b.alu(b.load(walk.copyEnd), '-', b.load(walk.copyStart));
        b.when([pages === PAGE_COUNTS.at(-1) ? 0 : length, 'u<=', pages * PAGE], () => {
          const base = b.helper('ringbuf_reserve', ring, HEADER_SIZE + pages * PAGE, 0);
          b.when([base, '==', 0], () => b.exit(0));
          b.store(user.id, mixed(b, mixed(b, b.load(user.process), sp()), b.load(user.when)));
          addFlags(b, user, STACK_FLAGS.pending);
          b.helper('probe_read_kernel', base, HEADER_SIZE, user.id);
          b.repeat(pages * PAGE, PAGE, (offset, done) => {
            const to = b.index({ base, offset: HEADER_SIZE }, offset);
            const from = b.alu(b.load(walk.copyStart), '+', offset);
            b.helper('probe_read_user', to, b.atMost(b.alu(b.load(walk.copyEnd), '-', from), PAGE), from);
            b.jumpIf(b.alu(from, '+', PAGE), 'u>=', b.load(walk.copyEnd), done);
          });
          b.helper('ringbuf_submit', base, WAKEUP.always);
          b.exit(0);
        });
      }
    },
  },
} satisfies Record<string, Subprogram>;
