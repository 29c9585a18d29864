// What one run of a handler keeps for all the functions that it calls.
import { CONTROL } from '@tapline/module/image';
import { HOOKS, INTRINSICS, isRuntimeHook, type Handler, type ScriptFunction } from '@tapline/module/ir';
import { globalTouched, item, reachedFunctions, walk, type Node } from '../../tree/walk.ts';
import type { Builder } from '../bpf/builder.ts';
import type { AssembledFunction } from '../bpf/link.ts';
import { after, type Address, type Operand, type Register } from '../bpf/operations.ts';
import { inControl, type Resources } from '../resources.ts';
import { registerAfterReturn } from '../stacks/after-return.ts';
import { STACK_AREA_SIZE, type StackKind } from '../stacks/area.ts';
import { readThroughHelper } from '../subprograms/structures.ts';
import type { Frame } from './frame.ts';
import type { HitCounter } from './hits.ts';
import type { Cell, Lowering, Variable } from './lowering.ts';
import { clearVariable } from './memory.ts';
import { prepareStacks } from './stacks.ts';

/** Bits of `HandlerState.outcome`. */
export const OUTCOME = { exited: 1, failed: 2 } as const;

/** What a handler's code, and all that it calls, makes use of. */
export interface Survey {
  /** Those that run in the kernel, each after the ones that it calls. */
  functions: Map<number, ScriptFunction>;
  globals: Set<number>;
  contextOffsets: Set<number>;
  stacks: Set<StackKind>;
  usesSite: boolean;
  loops: boolean;
}

export function survey(handler: Handler, { plan }: Resources): Survey {
  const { functions } = plan.program;
  const reached = reachedFunctions([handler.body], functions, plan.remotes.isRemote);
  const found: Survey = {
    functions: new Map(),
    globals: new Set(),
    contextOffsets: new Set(),
    stacks: new Set(),
    usesSite: false,
    loops: false,
  };
  const visit = (node: Node): void => {
    const touched = globalTouched(node);
    if (touched) found.globals.add(touched.index);
    found.loops ||= node.op === 'loop' || node.op === 'foreach' || node.op === 'histogramText';
    if (node.op !== 'intrinsic') return;
    const { aboutSite = false, takesStack } = INTRINSICS[node.name];
    found.usesSite ||= handler.sites.length > 1 && !handler.triggers && aboutSite;
    if (takesStack && !isRuntimeHook(item(handler.sites, 0).hook)) found.stacks.add(takesStack);
    if (node.name === 'context' && node.args[0]?.op === 'long') found.contextOffsets.add(Number(node.args[0].value));
  };
  walk(handler.body, visit);
  for (const index of reached) found.functions.set(index, item(functions, index));
  for (const { body } of found.functions.values()) walk(body, visit);
  return found;
}

export class HandlerState {
  readonly site: Cell;
  readonly bank: Cell;
  readonly faulted: Cell;
  readonly outcome: Cell;
  readonly exitStatus: Cell;
  readonly globals = new Map<number, Variable>();
  /** Copies of the context's words, for steps, which cannot be given the context itself. */
  readonly contextCopies = new Map<number, Address>();
  readonly stacks: ReadonlySet<StackKind>;
  /** The handler's functions other than its main one. */
  readonly functions: AssembledFunction[] = [];
  /** The running task, where one function holds it in a register. */
  task?: { owner: Builder; register: Register };
  hits?: HitCounter;
  /** The ways in which the code emitted so far can end a run early. */
  possibleOutcomes = 0;
  /** Whether that code puts messages in scratch memory. */
  buffersOutput = false;

  constructor(
    readonly handler: Handler,
    private readonly uses: Survey,
    private readonly main: Builder,
    private readonly resources: Resources,
    frame: Frame,
  ) {
    this.stacks = uses.stacks;
    // It must come first, where the subprograms expect it.
    if (uses.stacks.size > 0) frame.allocate(STACK_AREA_SIZE);
    const newCell = (): Cell => frame.newCell(main);
    this.site = newCell();
    this.bank = newCell();
    this.faulted = newCell();
    this.outcome = newCell();
    this.exitStatus = newCell();
    for (const index of uses.globals) {
      const { perHandler, type } = item(resources.plan.program.globals, index);
      const size = resources.plan.sizes.ofValue(index);
      if (perHandler) this.globals.set(index, type === 'string' ? { address: frame.allocate(size), size } : newCell());
    }
    if (runsInSteps(uses)) for (const offset of uses.contextOffsets) this.contextCopies.set(offset, frame.allocate(8));
  }

  start(cx: Lowering, site: Operand): void {
    if (this.uses.usesSite) cx.write(this.site, site);
    // Read once, so that all that a run adds lands in the same bank.
    if ([...this.uses.globals].some((index) => this.resources.storage[index]?.kind === 'banked')) {
      cx.write(this.bank, cx.b.load(inControl(CONTROL.bank)));
    }
    for (const variable of [this.faulted, this.outcome, ...this.globals.values()]) clearVariable(cx, variable);
    if (!cx.frame.isScratch) cx.write(this.exitStatus, 0);
    prepareStacks(cx, runsInSteps(this.uses));
    for (const [offset, copy] of this.contextCopies) cx.b.store(copy, this.readContext(offset));
  }

  readContext(offset: number): Operand {
    const { kind } = item(this.handler.sites, 0).hook;
    const word = after({ base: this.main.parameter(0), offset: 0 }, offset);
    if (this.handler.isBeforeReturn) return registerAfterReturn(this.main, this.resources, offset);
    switch (HOOKS[kind].context) {
      case 'words':
        return this.main.load(word);
      case 'typed words':
        // A plain load would give a pointer that the verifier knows the type of, and forbids arithmetic on.
        return readThroughHelper(this.main, 'kernel', word, 8);
      case 'none':
        return 0n;
    }
  }
}

export const runsInSteps = ({ loops, functions }: Survey): boolean => loops || functions.size > 0;
