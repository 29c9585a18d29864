// Decides which engine runs each handler.
import { INTRINSICS, isRuntimeHook, type Handler, type Program, type Site } from '@tapline/module/ir';
import { BackendError } from '../backend-error.ts';
import { CPU_CLOCK, SOFTWARE_EVENT } from '../probes/sampling.ts';
import { dumpsMemory } from '../tree/effects.ts';
import { hitMark } from '../tree/hit-mark.ts';
import { callsIntrinsic, callsIntrinsicThat, item, reachedFunctions, some, type Node } from '../tree/walk.ts';

export interface Placement {
  /** In their order. One that the kernel stands in for keeps its site here, and has no code. */
  runtime: Handler[];
  kernel: Handler[];
  /** For each kernel handler that the runtime fires, its index in `runtime`. */
  standsInFor: (number | undefined)[];
}

const needsKernel = (node: Node): boolean =>
  node.op === 'intrinsic' ? INTRINSICS[node.name].engine === 'kernel' : dumpsMemory(node);

const asksAboutTask = callsIntrinsicThat(({ aboutTask }) => aboutTask);

const readsValue = callsIntrinsic('value');

function valueOutOfReach({ at }: Handler): BackendError {
  return new BackendError(
    "this handler reads the kernel's data, so it runs in the kernel, where $value, char and line cannot be read",
    at,
    'copy the text to a global in an earlier probe on the same event, and use that global here',
  );
}

export function placeHandlers(program: Program): Placement {
  const placement: Placement = { runtime: [], kernel: [], standsInFor: [] };
  const inKernel = (handler: Handler, standsInFor?: number): void => {
    placement.kernel.push(handler);
    placement.standsInFor.push(standsInFor);
  };

  for (const handler of program.handlers) {
    const site = item(handler.sites, 0);
    if (!isRuntimeHook(site.hook)) {
      inKernel(handler);
      continue;
    }
    const called = reachedFunctions([handler.body], program.functions).map((index) => item(program.functions, index));
    const uses = (test: (node: Node) => boolean): boolean => [handler, ...called].some(({ body }) => some(body, test));
    if (site.hook.kind === 'timer' && uses(asksAboutTask)) {
      const rate = { period: site.hook.intervalNs };
      const sampled: Site = {
        ...site,
        hook: { kind: 'perf', type: SOFTWARE_EVENT, config: CPU_CLOCK, rate, cpus: 'one' },
      };
      inKernel({ ...handler, sites: [sampled], body: [hitMark(), ...handler.body] });
    } else if (uses(needsKernel)) {
      if (uses(readsValue)) throw valueOutOfReach(handler);
      inKernel(handler, placement.runtime.push({ ...handler, locals: [], body: [] }) - 1);
    } else {
      placement.runtime.push(handler);
    }
  }
  return placement;
}
