// Emits the kernel's share of a program: one eBPF program for each handler.
import type { Attachment, KernelImage, ProgramSpec } from '@tapline/module/image';
import { isRuntimeHook, type Handler } from '@tapline/module/ir';
import { tooLarge } from '../backend-error.ts';
import type { KernelPlan } from '../place/plan.ts';
import { Numbering } from '../tree/numbering.ts';
import { FunctionTypes } from './bpf/function-types.ts';
import { encode } from './bpf/instructions.ts';
import { assemble, link, type AssembledFunction, type FunctionFinder, type LinkedProgram } from './bpf/link.ts';
import { uncontendedGlobals } from './contention.ts';
import type { KernelFacts } from './features.ts';
import { lowerHandler } from './lower/handler.ts';
import { survey } from './lower/state.ts';
import { CONTROL_MAP, Resources, RING_MAP } from './resources.ts';
import { buildSubprogram } from './subprograms/index.ts';

const MOST_STACK = 512;
const MOST_FUNCTIONS = 256;
/** The verifier gives up after a million, and follows some of them more than once. */
const MOST_INSTRUCTIONS = 500_000;
/** The verifier rounds each function's stack up to this. */
const STACK_GRAIN = 32;

export function emitImage(plan: KernelPlan, kernel: KernelFacts): { image: KernelImage; linked: LinkedProgram[] } {
  const resources = new Resources(plan, kernel);
  const surveyed = plan.program.handlers.map((handler) => ({ handler, uses: survey(handler, resources) }));
  resources.uncontended = uncontendedGlobals(surveyed, resources);
  const lowered = surveyed.map(({ handler, uses }, index) => ({
    handler,
    ...lowerHandler(resources, handler, uses, `tapline_${index}`),
  }));

  // Subprograms come last, since they check offsets against the final size of scratch memory.
  const subprograms = new Map<string, AssembledFunction>();
  const subprogram: FunctionFinder = (name) => {
    const found = subprograms.get(name) ?? assemble(buildSubprogram(name, resources));
    subprograms.set(name, found);
    return found;
  };

  const points = new Numbering<string>();
  const types = new FunctionTypes();
  const linked: LinkedProgram[] = [];
  const programs = lowered.map(({ handler, main, others, usesCookie, hits }, index): ProgramSpec => {
    const find: FunctionFinder = (name) => others.find((other) => other.name === name) ?? subprogram(name);
    const program = link(main, find);
    const fits = program.functions.length <= MOST_FUNCTIONS && program.instructions.length <= MOST_INSTRUCTIONS;
    if (!fits || stackDepth(main, find) > MOST_STACK) throw tooLarge(handler.at);
    linked.push(program);
    const functions = program.functions.length === 1 ? [] : program.functions;
    const patched = program.patchableSlot === undefined ? undefined : { instruction: program.patchableSlot };
    return {
      name: main.name,
      instructions: encode(program.instructions),
      functions: functions.map(({ slot, assembled }) => ({ instruction: slot, btfId: types.idOf(assembled) })),
      lines: program.lines,
      attachments: withPoints(attachmentsOf(handler), handler, points),
      siteFrom: usesCookie ? 'cookie' : patched,
      handler: plan.standsInFor[index],
      hits,
    };
  });

  const image: KernelImage = {
    maps: resources.finishMaps(),
    controlMap: CONTROL_MAP,
    ringMap: RING_MAP,
    stacks: resources.stacks.described,
    programs,
    btf: types.encode(),
    storage: resources.storage,
    messages: resources.messages.items,
    positions: resources.positions.items,
    ...(resources.siteTableIndex !== undefined && { siteTable: resources.siteTableIndex }),
    ...(points.items.length > 0 && { points: points.items }),
  };
  return { image, linked };
}

function stackDepth({ stackSize, callees }: AssembledFunction, find: FunctionFinder): number {
  const own = Math.max(Math.ceil(stackSize / STACK_GRAIN), 1) * STACK_GRAIN;
  return own + Math.max(0, ...[...callees].map((name) => stackDepth(find(name), find)));
}

function attachmentsOf({ sites, selector, triggers }: Handler): Attachment[] {
  if (triggers) return triggers.map((trigger, site) => ({ ...trigger, site }));
  return (selector ? sites.slice(0, 1) : sites).flatMap(({ hook, optional, facts }, site) => {
    if (isRuntimeHook(hook)) return [];
    if (!selector) return [{ hook, site, optional, probePoint: facts.pp ?? '' }];
    return [{ hook, site, optional: sites.every((other) => other.optional), probePoint: facts.pn ?? '' }];
  });
}

/** Says of each attachment that a wildcard made optional which of the script's probe points it is for. */
function withPoints(attachments: Attachment[], { sites }: Handler, points: Numbering<string>): Attachment[] {
  const written = new Map(sites.map(({ facts }) => [facts.pp, facts.written]));
  for (const attachment of attachments) {
    const text = attachment.optional ? written.get(attachment.probePoint) : undefined;
    if (text !== undefined) attachment.point = points.indexOf(text, () => text);
  }
  return attachments;
}
