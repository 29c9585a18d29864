// The subprograms that take stacks. With a step and its drivers above them, they may nest only three deep.
import { COPY_SUBPROGRAMS } from './copy.ts';
import { KERNEL_STACK_SUBPROGRAMS } from './kernel.ts';
import { MAPPING_SUBPROGRAMS } from './mappings.ts';
import { RECORD_SUBPROGRAMS } from './records.ts';
import { STEP_SUBPROGRAMS } from './step.ts';
import { STACK_TEXT_SUBPROGRAMS } from './text.ts';
import { USER_STACK_SUBPROGRAMS } from './user.ts';

export const STACK_SUBPROGRAMS = {
  ...COPY_SUBPROGRAMS,
  ...KERNEL_STACK_SUBPROGRAMS,
  ...MAPPING_SUBPROGRAMS,
  ...RECORD_SUBPROGRAMS,
  ...STEP_SUBPROGRAMS,
  ...STACK_TEXT_SUBPROGRAMS,
  ...USER_STACK_SUBPROGRAMS,
};
