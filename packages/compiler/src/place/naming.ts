// What a module's names and user stacks ask of the runtime, which prepares nothing for a module that has neither.
import type { IntrinsicName, Program } from '@tapline/module/ir';
import { some, type Node } from '../tree/walk.ts';

const calls =
  (...names: IntrinsicName[]) =>
  (node: Node): boolean =>
    node.op === 'intrinsic' && names.includes(node.name);

export const namesAddress = calls('user_name', 'kernel_name', 'stack_names', 'print_user_stack', 'print_kernel_stack');
export const needsMappings = calls(
  'user_name',
  'stack_names',
  'print_user_stack',
  'user_frame',
  'user_stack',
  'user_stack_text',
);
export const makesStackText = calls('user_stack_text');

export const anywhereIn = ({ handlers, functions }: Program, test: (node: Node) => boolean): boolean =>
  [...handlers, ...functions].some(({ body }) => some(body, test));
