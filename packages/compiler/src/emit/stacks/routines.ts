// The routines that take stacks. With a step and its drivers above them, they may nest only three deep.
import { COPY_ROUTINES } from './copy.ts';
import { KERNEL_STACK_ROUTINES } from './kernel.ts';
import { MAPPING_ROUTINES } from './mappings.ts';
import { RECORD_ROUTINES } from './records.ts';
import { STEP_ROUTINES } from './step.ts';
import { STACK_TEXT_ROUTINES } from './text.ts';
import { USER_STACK_ROUTINES } from './user.ts';

export const STACK_ROUTINES = {
  ...COPY_ROUTINES,
  ...KERNEL_STACK_ROUTINES,
  ...MAPPING_ROUTINES,
  ...RECORD_ROUTINES,
  ...STEP_ROUTINES,
  ...STACK_TEXT_ROUTINES,
  ...USER_STACK_ROUTINES,
};
