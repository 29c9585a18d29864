// Takes the running task's user stack, from the registers that the kernel saved when the task last entered it.
import { MOST_FRAMES, MOST_RETURN_PROBES, STACK_FLAGS, UNWOUND, WALK_FLAGS } from '@tapline/module/image';
import { MACHINES, registerSlot } from '../../probes/registers.ts';
import type { Builder, Input } from '../bpf/builder.ts';
import { after, Label, type Register } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { findOffset, offsetOf, readKernel } from '../subprograms/structures.ts';
import { callWithScratch, type Subprogram } from '../subprograms/subprogram.ts';
import { takeReturn } from './after-return.ts';
import { CODE } from './mappings.ts';
import { addFlags, frameAt } from './records.ts';
import { STEP } from './step.ts';

const PF_KTHREAD = 0x200000;
const USUAL_KERNEL_STACK = 16_384;
/** How each architecture's saved registers show that the task runs 32-bit code. */
const NARROW = { x86_64: ['xcs', 0xffff, 0x23], arm64: ['pstate', 0x10, 0x10] } as const;

/** The saved registers are at the top of the task's kernel stack. */
function savedRegisters(b: Builder, resources: Resources): Register {
  const { btf } = resources.kernel;
  if (resources.features.typedTask) return b.helper('task_pt_regs', b.helper('get_current_task_btf'));
  const size = btf.sizeOf('union thread_union') ?? USUAL_KERNEL_STACK;
  const stack = readKernel(b, b.helper('get_current_task'), offsetOf(resources, 'task_struct.stack'));
  return b.alu(stack, '+', size - (btf.sizeOf('struct pt_regs') ?? 0));
}

export function savedRegister(b: Builder, resources: Resources, index: Input): Register {
  const { saved } = MACHINES[resources.kernel.architecture];
  const offset = b.alu(b.atMost(index, saved.length - 1), '*', 8);
  return readKernel(b, b.alu(savedRegisters(b, resources), '+', offset), 0);
}

/** Gives the task's `mm_struct`. For a task with no user side, the subprogram ends with 0. */
function userMemory(b: Builder, resources: Resources, task: Register): Register {
  b.whenSet(readKernel(b, task, offsetOf(resources, 'task_struct.flags'), 4), PF_KTHREAD, () => b.exit(0));
  const memory = readKernel(b, task, offsetOf(resources, 'task_struct.mm'));
  b.when([memory, '==', 0], () => b.exit(0));
  return memory;
}

function noteReturnProbes(b: Builder, resources: Resources, task: Register): void {
  const { own, walk } = resources.stacks;
  b.store(walk.trampoline, 0);
  if (findOffset(resources, 'task_struct.utask') === undefined) return;
  const none = new Label();
  const follow = (pointer: Register, ...members: string[]): Register =>
    readKernel(b, pointer, offsetOf(resources, ...members));
  const probes = follow(task, 'task_struct.utask');
  b.jumpIf(probes, '==', 0, none);
  b.store(own.node, follow(probes, 'uprobe_task.return_instances'));
  b.jumpIf(b.load(own.node), '==', 0, none);
  const area = follow(b.load(own.mm), 'mm_struct.uprobes_state', 'uprobes_state.xol_area');
  b.store(walk.trampoline, follow(area, 'xol_area.vaddr'));
  b.repeat(16 * MOST_RETURN_PROBES, 16, (offset, done) => {
    const entry = b.index(walk.returns, offset);
    b.store(entry, follow(b.load(own.node), 'return_instance.stack'));
    b.store(after(entry, 8), follow(b.load(own.node), 'return_instance.orig_ret_vaddr'));
    for (const next of [16, 24]) b.store(after(entry, next), 0);
    b.store(own.node, follow(b.load(own.node), 'return_instance.next'));
    b.jumpIf(b.load(own.node), '==', 0, done);
  });
  b.mark(none);
}

export const USER_STACK_SUBPROGRAMS = {
  user_pc: {
    parameters: 0,
    withoutScratch: true,
    write(b, resources) {
      userMemory(b, resources, b.helper('get_current_task'));
      b.exit(readKernel(b, savedRegisters(b, resources), 8 * (registerSlot(resources.kernel.architecture, 'pc') ?? 0)));
    },
  },

  /** Gives 1 if there is a stack to walk. */
  start_walk: {
    parameters: 1,
    write(b, resources, isBeforeReturn) {
      const { stacks } = resources;
      const { own, walk, user, copy } = stacks;
      const { architecture } = resources.kernel;
      const task = b.helper('get_current_task');
      b.store(own.mm, userMemory(b, resources, task));

      const { saved, dwarf } = MACHINES[architecture];
      const savedValue = (name: string): Register => b.load(after(copy, 8 * (registerSlot(architecture, name) ?? 0)));
      b.helper('probe_read_kernel', copy, 8 * saved.length, savedRegisters(b, resources));
      b.when([savedValue('pc'), '==', 0], () => b.exit(0));
      const [name, mask, narrow] = NARROW[architecture];
      b.when([b.alu(savedValue(name), '&', mask), '==', narrow], () => {
        b.store(user.frames, savedValue('pc'));
        b.store(user.count, 1);
        addFlags(b, user, STACK_FLAGS.unfinished);
        b.exit(0);
      });
      b.when([isBeforeReturn, '!=', 0], () => takeReturn(b, resources, copy));
      dwarf.forEach((register, number) => b.store(stacks.register(number), savedValue(register)));
      b.store(walk.flags, WALK_FLAGS.interrupted);
      for (const word of [own.codeStart, own.codeEnd]) b.store(word, 0);
      b.store(own.blockAt, -1);
      noteReturnProbes(b, resources, task);
      b.exit(1);
    },
  },

  /** Adds the frame that the walk is at, and gives the address to look its rule up by, or 0 if it is not in code. */
  enter_frame: {
    parameters: 0,
    write(b, resources) {
      const { stacks } = resources;
      const { own, walk, user } = stacks;
      const pc = (): Register => b.load(stacks.register(UNWOUND[resources.kernel.architecture].pc));
      // A call may be the last instruction of its function.
      const address = b.alu(b.alu(pc(), '-', 1), '+', b.alu(b.load(walk.flags), '&', WALK_FLAGS.interrupted));
      const addFrame = (): void => {
        b.store(frameAt(b, user, b.load(user.count)), pc());
        b.store(user.count, b.alu(b.load(user.count), '+', 1));
      };
      const size = b.alu(b.load(own.codeEnd), '-', b.load(own.codeStart));
      b.when([b.alu(address, '-', b.load(own.codeStart)), 'u>=', size], () => {
        const code = callWithScratch(b, 'enter_mapping', callWithScratch(b, 'find_mapping', address));
        b.when([code, '==', CODE.none], () => {
          b.whenSet(b.load(walk.flags), WALK_FLAGS.interrupted, addFrame);
          b.exit(0);
        });
        // The walk goes on by frame pointers, for what the handler itself does with the frames.
        b.when([code, '==', CODE.awaitsTable], () =>
          b.when([b.alu(b.load(user.flags), '&', STACK_FLAGS.unfinished), '==', 0], () => {
            addFlags(b, user, STACK_FLAGS.unfinished);
            b.exit(-1);
          }),
        );
      });
      addFrame();
      b.exit(address);
    },
  },

  take_user_stack: {
    parameters: 1,
    write(b, resources, isBeforeReturn) {
      const { user, own } = resources.stacks;
      const [unfinished, finished] = [new Label(), new Label()];
      b.store(own.userTaken, 1);
      for (const word of [user.id, user.count]) b.store(word, 0);
      b.store(user.flags, STACK_FLAGS.user);
      b.jumpIf(callWithScratch(b, 'start_walk', isBeforeReturn), '==', 0, finished);
      b.repeat(MOST_FRAMES, 1, () => {
        const address = callWithScratch(b, 'enter_frame');
        b.jumpIf(address, '==', 0, unfinished);
        b.when(
          [address, '==', -1],
          () => callWithScratch(b, 'send_stack_copy'),
          () => {
            const step = callWithScratch(b, 'unwind_frame', address);
            b.jumpIf(step, '==', STEP.lost, unfinished);
            b.jumpIf(step, '==', STEP.outermost, finished);
          },
        );
      });
      b.mark(unfinished);
      addFlags(b, user, STACK_FLAGS.unfinished);
      b.mark(finished);
      b.store(frameAt(b, user, b.load(user.count)), 0);
    },
  },
} satisfies Record<string, Subprogram>;
