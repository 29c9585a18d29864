// Inlines, folds and tidies the routines of a kernel program, each function before those that call it.
import { INTRINSICS, type Handler, type Program, type Routine, type ScriptFunction } from '@tapline/module/ir';
import { Effects } from '../tree/effects.ts';
import { isLiteral } from '../tree/nodes.ts';
import { bottomUp } from '../tree/rewrite.ts';
import { count, item, reachedFunctions, some, walk, type Node } from '../tree/walk.ts';
import { hoistFilters } from './filters.ts';
import { fold } from './fold.ts';
import { Inliner } from './inline.ts';
import { simplifyLocals } from './locals.ts';
import { narrowReads } from './narrow-reads.ts';

/** In IR nodes: a function that is always worth inlining, and how much all copies of a larger one may add. */
const SMALL_FUNCTION = 50;
const MOST_GROWTH = 500;
const MOST_ROUNDS = 6;

type FunctionTest = (index: number) => boolean;

function lacksConstant(node: Node): boolean {
  if (node.op !== 'intrinsic') return false;
  return INTRINSICS[node.name].constant?.some((index) => !isLiteral(item(node.args, index))) ?? false;
}

/** The arguments that tell an intrinsic what to do. They are no strings of the script's, so MAXSTRINGLEN spares them. */
function constantArguments({ body }: Routine): Set<Node> {
  const found = new Set<Node>();
  walk(body, (node) => {
    if (node.op !== 'intrinsic') return;
    for (const index of INTRINSICS[node.name].constant ?? []) found.add(item(node.args, index));
  });
  return found;
}

/** Changes the program's `functions` and `handlers` lists in place. */
export class Optimiser {
  private readonly effects: Effects;
  private readonly inliner: Inliner;

  /** When not `eager`, it does only what intrinsics need in order to see their constants. */
  constructor(
    private readonly program: Program,
    private readonly eager: boolean,
  ) {
    this.effects = new Effects(program);
    this.inliner = new Inliner(this.effects);
  }

  /** Neither kind of function is inlined, and one that it `skips` is not optimised either. */
  run({ keepsCall, skips }: { keepsCall?: FunctionTest; skips?: FunctionTest }): void {
    const { functions, handlers } = this.program;
    const bodies = handlers.map(({ body }) => body);
    const reached = reachedFunctions(bodies, functions, skips);
    const calls = new Map<number, number>();
    for (const body of [...bodies, ...reached.map((index) => item(functions, index).body)]) {
      walk(body, (node) => node.op === 'call' && calls.set(node.function, (calls.get(node.function) ?? 0) + 1));
    }

    const inlined = new Set<number>();
    for (const index of reached) {
      const optimised = (functions[index] = this.optimise(item(functions, index), inlined));
      if (optimised.recursive) continue;
      const size = count(optimised.body);
      const pays = size <= SMALL_FUNCTION || size * ((calls.get(index) ?? 0) - 1) <= MOST_GROWTH;
      if (some(optimised.body, lacksConstant) || (this.eager && pays && !keepsCall?.(index))) inlined.add(index);
    }
    handlers.forEach((handler, index) => {
      const optimised = this.optimise(handler, inlined);
      if (this.eager) optimised.body = narrowReads(hoistFilters(optimised.body, this.effects));
      handlers[index] = optimised;
    });
  }

  private optimise<T extends Handler | ScriptFunction>(original: T, inlined: Set<number>): T {
    const routine: T & Routine = { ...original, locals: [...original.locals] };
    const longest = this.program.limits.maxStringLength - 1;
    const spared = constantArguments(routine);
    routine.body = bottomUp({
      expression: (node) => {
        // Cut here, so that no later pass meets a literal that a string cannot hold.
        if (node.op === 'string' && node.value.length > longest && !spared.has(node))
          return { ...node, value: node.value.slice(0, longest) };
        if (node.op !== 'call' || !inlined.has(node.function)) return node;
        return this.inliner.expand(node, item(this.program.functions, node.function), routine);
      },
    }).statements(routine.body);
    if (!this.eager && !some(routine.body, lacksConstant)) return routine;

    const context = {
      program: this.program,
      effects: this.effects,
      sites: 'sites' in routine ? routine.sites : undefined,
    };
    for (let round = 0; ; round++) {
      routine.body = fold(routine.body, context);
      const simpler = round < MOST_ROUNDS && simplifyLocals(routine);
      if (!simpler) return routine;
      routine.body = simpler;
    }
  }
}
