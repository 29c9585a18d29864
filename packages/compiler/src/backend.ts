// Passes 3 and 4: from a typed program to what a module holds.
import type { KernelImage } from '@tapline/module/image';
import type { Position, Program } from '@tapline/module/ir';
import { emitImage } from './emit/emit.ts';
import type { KernelFacts } from './emit/features.ts';
import { listImage, listPlacement } from './emit/listing.ts';
import { anywhereIn, namesAddress, needsMappings } from './place/naming.ts';
import { divide } from './place/plan.ts';
import { prune } from './place/prune.ts';
import { FAMILY_TEST } from './probes/process/conditions.ts';

export { BackendError } from './backend-error.ts';

export interface BackendOptions {
  /** Called only if some handler runs in the kernel. */
  kernel: () => KernelFacts;
  optimise: boolean;
}

export interface Generated {
  program: Program;
  kernel?: KernelImage;
  listing(sourceLine: (at: Position) => string | undefined): string;
}

export function generate(program: Program, options: BackendOptions): Generated {
  const namesAddresses = anywhereIn(program, namesAddress);
  const followsProcesses = anywhereIn(program, needsMappings);
  const { runtime, kernel: plan } = divide({ ...program, ...(namesAddresses && { namesAddresses }) }, options.optimise);
  if (!plan) return { program: prune(runtime, []), listing: () => listPlacement(runtime) };

  const { image, linked } = emitImage(plan, options.kernel());
  const called = [...new Set(image.messages.flatMap((message) => (message.kind === 'call' ? [message.function] : [])))];
  const messages = image.messages.map((message) =>
    message.kind === 'call' ? { ...message, function: called.indexOf(message.function) } : message,
  );
  return {
    program: prune(runtime, called),
    kernel: {
      ...image,
      messages,
      ...(followsProcesses && { followsProcesses }),
      ...(program.functions.some(({ name }) => name === FAMILY_TEST) && { testsFamily: true }),
      ...((plan.keepsNames || plan.keepsStacks) && { keepsNames: true }),
    },
    listing: (sourceLine) => listPlacement(runtime, image) + listImage(image, linked, plan.program, sourceLine),
  };
}
