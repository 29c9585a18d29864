// Process ids as the runtime's PID namespace numbers them.
import { SETTINGS } from '@tapline/module/image';
import { inControl } from '../resources.ts';
import { offsetOf, readKernel, sizeOf } from './structures.ts';
import type { Subprogram } from './subprogram.ts';

/** MAX_PID_NS_LEVEL, and the initial namespace. */
const MOST_LEVELS = 33;

export const PID_SUBPROGRAMS = {
  /** `for (i = 0; i <= pid->level; i++) if (pid->numbers[i].ns->ns.inum == ours) return pid->numbers[i].nr` */
  pid_number: {
    parameters: 1,
    withoutScratch: true,
    write(b, resources, pid) {
      const inodeOffset = offsetOf(resources, 'pid_namespace.ns', 'ns_common.inum');
      const entry = b.alu(pid, '+', offsetOf(resources, 'pid.numbers'));
      const giveNumber = (): void => b.exit(readKernel(b, entry, offsetOf(resources, 'upid.nr'), 4));
      b.when([pid, '==', 0], () => b.exit(0));
      const ours = b.load(inControl(SETTINGS.pid_namespace));
      b.when([ours, '==', 0], giveNumber);
      const level = readKernel(b, pid, offsetOf(resources, 'pid.level'), 4);
      b.repeat(MOST_LEVELS, 1, (index, done) => {
        b.jumpIf(index, '>', level, done);
        const namespace = readKernel(b, entry, offsetOf(resources, 'upid.ns'));
        b.when([readKernel(b, namespace, inodeOffset, 4), '==', ours], giveNumber);
        b.alu(entry, '+', sizeOf(resources, 'upid'), entry);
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
        b.set(task, readKernel(b, task, offsetOf(resources, 'task_struct.group_leader'))),
      );
      b.exit(b.call('pid_number', readKernel(b, task, offsetOf(resources, 'task_struct.thread_pid'))));
    },
  },
} satisfies Record<string, Subprogram>;
