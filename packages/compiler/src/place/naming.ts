// What a module's names and user stacks ask of the runtime, which prepares nothing for a module that has neither.
import type { Program } from '@tapline/module/ir';
import { callsIntrinsic, some, type Node } from '../tree/walk.ts';

export const namesAddress = callsIntrinsic(
  'user_name',
  'kernel_name',
  'stack_names',
  'print_user_stack',
  'print_kernel_stack',
);
export const needsMappings = callsIntrinsic(
  'user_name',
  'stack_names',
  'print_user_stack',
  'user_frame',
  'user_stack',
  'user_stack_text',
);
export const makesStackText = callsIntrinsic('user_stack_text');

export const anywhereIn = ({ handlers, functions }: Program, test: (node: Node) => boolean): boolean =>
  [...handlers, ...functions].some(({ body }) => some(body, test));
