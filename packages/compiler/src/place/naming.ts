// What a module's names and user stacks ask of the runtime, which prepares nothing for a module that has neither.
import type { IntrinsicName, Program } from '@tapline/module/ir';
import { some, type Node } from '../tree/walk.ts';

const calls =
  (...names: IntrinsicName[]) =>
  (node: Node): boolean =>
    node.op === 'intrinsic' && names.includes(node.name);

export const namesAddress = calls('user_name', 'kernel_name');
export const needsMappings = calls('user_name', 'user_frame');

export const anywhereIn = ({ handlers, functions }: Program, test: (node: Node) => boolean): boolean =>
  [...handlers, ...functions].some(({ body }) => some(body, test));
