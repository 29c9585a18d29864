// What a module's names and user stacks ask of the runtime, which prepares nothing for a module that has neither.
import type { Program } from '@tapline/module/ir';
import { callsIntrinsicThat, some, type Node } from '../tree/walk.ts';

export const namesAddress = callsIntrinsicThat(({ namesAddress }) => namesAddress);
export const needsMappings = callsIntrinsicThat(({ needsMappings }) => needsMappings);
export const makesStackText = callsIntrinsicThat(
  ({ takesStack, result }) => takesStack === 'user' && result === 'string',
);

export const anywhereIn = ({ handlers, functions }: Program, test: (node: Node) => boolean): boolean =>
  [...handlers, ...functions].some(({ body }) => some(body, test));
