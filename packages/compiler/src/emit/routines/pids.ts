// Process ids as the runtime's PID namespace numbers them.
import { SETTINGS } from '@tapline/module/image';
import { BackendError } from '../../backend-error.ts';
import type { Builder, Input } from '../bpf/builder.ts';
import type { Register, Width } from '../bpf/operations.ts';
import { inControl, type Resources } from '../resources.ts';
import type { Routine } from './routine.ts';

/** MAX_PID_NS_LEVEL, and the initial namespace. */
const MOST_LEVELS = 33;

function known(value: number | undefined, what: string): number {
  if (value !== undefined) return value;
  throw new BackendError(`the target's BTF does not describe ${what}`, undefined, 'build for a kernel with whole BTF');
}

const offsetOf = ({ kernel }: Resources, type: string, member: string): number =>
  known(kernel.btf.memberOffset(`struct ${type}`, member), `${type}.${member}`);

/** Gives 0 on a fault. */
function read(b: Builder, base: Register, offset: Input, width: Width): Register {
  const slot = b.stack(8, 0);
  b.helper('probe_read_kernel', slot, width, b.alu(base, '+', offset));
  return b.load(slot, width);
}

export const PID_ROUTINES = {
  /** `for (i = 0; i <= pid->level; i++) if (pid->numbers[i].ns->ns.inum == ours) return pid->numbers[i].nr` */
  pid_number: {
    parameters: 1,
    withoutScratch: true,
    write(b, resources, pid) {
      const inodeOffset = offsetOf(resources, 'pid_namespace', 'ns') + offsetOf(resources, 'ns_common', 'inum');
      const entry = b.alu(pid, '+', offsetOf(resources, 'pid', 'numbers'));
      const giveNumber = (): void => b.exit(read(b, entry, offsetOf(resources, 'upid', 'nr'), 4));
      b.when([pid, '==', 0], () => b.exit(0));
      const ours = b.load(inControl(SETTINGS.pid_namespace));
      b.when([ours, '==', 0], giveNumber);
      const level = read(b, pid, offsetOf(resources, 'pid', 'level'), 4);
      b.repeat(MOST_LEVELS, 1, (index, done) => {
        b.jumpIf(index, '>', level, done);
        const namespace = read(b, entry, offsetOf(resources, 'upid', 'ns'), 8);
        b.when([read(b, namespace, inodeOffset, 4), '==', ours], giveNumber);
        b.alu(entry, '+', known(resources.kernel.btf.sizeOf('struct upid'), 'upid'), entry);
      });
    },
  },

  /** The running thread's id, or its process's. */
  current_id: {
    parameters: 1,
    withoutScratch: true,
    write(b, resources, ofProcess) {
      const task = b.helper('get_current_task');
      b.when([ofProcess, '!=', 0], () =>
        b.set(task, read(b, task, offsetOf(resources, 'task_struct', 'group_leader'), 8)),
      );
      b.exit(b.call('pid_number', read(b, task, offsetOf(resources, 'task_struct', 'thread_pid'), 8)));
    },
  },
} satisfies Record<string, Routine>;
