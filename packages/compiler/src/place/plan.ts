// Divides a program between the two engines, and readies the kernel's share for the emitter.
import type { Handler, Program, Routine } from '@tapline/module/ir';
import { tooLarge } from '../backend-error.ts';
import { Optimiser } from '../optimise/optimiser.ts';
import { Effects } from '../tree/effects.ts';
import { count, item, reachedFunctions, some, walk, type Node } from '../tree/walk.ts';
import { placeHandlers } from './engines.ts';
import { delayStrings } from './late-strings.ts';
import { makesStackText, namesAddress } from './naming.ts';
import { sendOutput } from './output.ts';
import { Remotes } from './remote.ts';
import { StringSizes } from './string-sizes.ts';
import { usageOfGlobals, type Usage } from './usage.ts';

export interface KernelPlan {
  /** Only the kernel's handlers. It shares its globals and tables with the runtime's program. */
  program: Program;
  /** For each handler that the runtime fires, its index in the runtime's program. */
  standsInFor: (number | undefined)[];
  remotes: Remotes;
  /** The functions that may be called from within a `try`. */
  mayBeCaught: Set<number>;
  sizes: StringSizes;
  /** Some name of an address is made in the kernel, and not only printed. */
  keepsNames: boolean;
  /** A string can hold a user stack that the runtime is yet to finish, and will then spell otherwise. */
  keepsStacks: boolean;
  effects: Effects;
  usage: { kernel: Map<number, Usage>; runtime: Map<number, Usage> };
}

/** The handlers, and the functions that they reach. */
function routinesOf({ handlers, functions }: Program, skips?: (index: number) => boolean): Routine[] {
  const bodies = handlers.map(({ body }) => body);
  const reached = reachedFunctions(bodies, functions, skips);
  return [...reached.map((index) => item(functions, index)), ...handlers];
}

/** The verifier takes a million instructions, and an operation is several. */
const MOST_OPERATIONS = 250_000;

function checkSize({ body, at }: Handler): void {
  if (count(body) > MOST_OPERATIONS) throw tooLarge(at);
}

function calledWithinTry(program: Program, routines: Routine[]): Set<number> {
  const tried: Node[] = [];
  for (const { body } of routines) walk(body, (node) => node.op === 'try' && tried.push(...node.body));
  return new Set(reachedFunctions(tried, program.functions));
}

/** The runtime's share stays as it was written, which makes the interpreter a test of the optimiser too. */
export function divide(program: Program, optimise: boolean): { runtime: Program; kernel?: KernelPlan } {
  const placement = placeHandlers(program);
  const runtime = { ...program, functions: [...program.functions], handlers: placement.runtime };
  if (placement.kernel.length === 0) return { runtime };
  for (const handler of placement.kernel) checkSize(handler);
  const kernel = { ...program, functions: [...program.functions], handlers: placement.kernel };
  const remotes = new Remotes([runtime, kernel]);
  const { isRemote } = remotes;
  const effects = new Effects(kernel);
  const optimiser = new Optimiser(kernel, optimise);

  // Calls that only make a string stay calls until it is known whether the runtime can make them instead.
  optimiser.run({
    keepsCall: (index) => item(kernel.functions, index).result === 'string' && effects.isPureFunction(index),
  });
  const routines = routinesOf(kernel);
  const caught = new Set<Routine>([...calledWithinTry(kernel, routines)].map((index) => item(kernel.functions, index)));
  const context = { names: kernel, effects, remotes };
  for (const routine of routines) {
    if (optimise) routine.body = delayStrings(routine, context);
    routine.body = sendOutput(routine, caught.has(routine), context);
  }
  if (optimise) optimiser.run({ skips: isRemote });

  const inKernel = routinesOf(kernel, isRemote);
  const inRuntime = routinesOf(runtime);
  const sizes = new StringSizes(kernel, [
    ...inKernel.map((routine) => ({ routine, program: kernel })),
    ...inRuntime.map((routine) => ({ routine, program: runtime })),
  ]);
  const usage = {
    kernel: usageOfGlobals(inKernel.map(({ body }) => body)),
    runtime: usageOfGlobals(inRuntime.map(({ body }) => body)),
  };
  const { standsInFor } = placement;
  const mayBeCaught = calledWithinTry(kernel, inKernel);
  const keepsNames = inKernel.some(({ body }) => some(body, namesAddress));
  const keepsStacks = inKernel.some(({ body }) => some(body, makesStackText));
  return {
    runtime,
    kernel: { program: kernel, standsInFor, remotes, mayBeCaught, keepsNames, keepsStacks, sizes, effects, usage },
  };
}
