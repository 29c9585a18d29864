// What running a piece of code may do, besides giving a value.
import { type Conversion, INTRINSICS, type Statement } from '@tapline/module/ir';
import { globalTouched, item, localsWritten, partsOf, type Names, type Node } from './walk.ts';

export const Effect = {
  writesLocal: 1,
  writesGlobal: 2,
  /** Its value depends on more than its locals: on a global, the task, the time or memory. */
  readsState: 4,
  /** Reads memory, which changes what `faulted` says. */
  readsMemory: 8,
  /** Writes output, or ends the run. */
  acts: 16,
  mayFail: 32,
  /** Holds a `leave` or `return`. */
  jumps: 64,
  /** Holds a loop or a call, and so in the kernel runs as more than one step. */
  suspends: 128,
} as const;

const EVERY_EFFECT = 255;

/** Effects that keep code alive when nothing uses its value. */
export const OBSERVABLE = EVERY_EFFECT & ~Effect.readsState & ~Effect.suspends;

export const isDump = (specifier: Conversion['specifier']): boolean => specifier === 'm' || specifier === 'M';

/** Whether it formats with `%m` or `%M`. */
export function dumpsMemory(node: Node): boolean {
  if (node.op !== 'print' && node.op !== 'format') return false;
  return node.parts.some((part) => typeof part !== 'string' && isDump(part.specifier));
}

const failsIf = (condition: boolean): number => (condition ? Effect.mayFail : 0);

export class Effects {
  private readonly known = new Map<object, number>();

  constructor(private readonly names: Names) {}

  has(code: Node | Statement[], effects: number): boolean {
    return (this.of(code) & effects) !== 0;
  }

  /** Whether a call gives the same value in either engine at any time, and does nothing else. */
  isPureFunction(index: number): boolean {
    return (this.ofCall(index) & ~Effect.suspends) === 0;
  }

  of(code: Node | Statement[]): number {
    if (!Array.isArray(code) && (code.op === 'local' || code.op === 'long' || code.op === 'string')) return 0;
    let effects = this.known.get(code);
    if (effects === undefined) {
      effects = Array.isArray(code) ? 0 : this.own(code);
      for (const part of Array.isArray(code) ? code : partsOf(code)) effects |= this.of(part);
      if (!Array.isArray(code) && code.op === 'sequence') effects &= ~Effect.jumps;
      this.known.set(code, effects);
    }
    return effects;
  }

  private ofCall(index: number): number {
    const callee = item(this.names.functions, index);
    return (
      (callee.recursive ? EVERY_EFFECT : this.of(callee.body) | Effect.suspends) & ~Effect.writesLocal & ~Effect.jumps
    );
  }

  private own(node: Node): number {
    const variables =
      (localsWritten(node).length > 0 ? Effect.writesLocal : 0) | (globalTouched(node) ? Effect.readsState : 0);
    return variables | this.ofOperation(node);
  }

  private ofOperation(node: Node): number {
    switch (node.op) {
      case 'assign':
      case 'arithmetic': {
        const divisor = node.op === 'assign' ? node.value : node.right;
        const divides = node.operator === '/' || node.operator === '%';
        const effects = failsIf(divides && (divisor.op !== 'long' || divisor.value === 0n));
        if (node.op === 'arithmetic' || node.place.op === 'local') return effects;
        return effects | Effect.writesGlobal | failsIf(node.place.keys.length > 0);
      }
      case 'format':
      case 'print':
        return (node.op === 'print' ? Effect.acts : 0) | (dumpsMemory(node) ? Effect.mayFail | Effect.readsState : 0);
      case 'call':
        return this.ofCall(node.function);
      case 'intrinsic': {
        const { effect, engine, readsMemory, fixedForRun } = INTRINSICS[node.name];
        if (readsMemory) return Effect.readsMemory | Effect.readsState;
        if (effect === 'acts') return Effect.acts;
        // What only the runtime knows is asked when a message arrives.
        return effect === 'pure' || engine === 'runtime' || fixedForRun ? 0 : Effect.readsState;
      }
      case 'extract':
        return failsIf(node.extractor !== 'count' && node.extractor !== 'sum');
      case 'histogramText':
        return Effect.mayFail | Effect.suspends;
      case 'bucket':
      case 'fail':
        return Effect.mayFail;
      case 'printHistogram':
        return Effect.mayFail | Effect.acts;
      case 'record':
        return Effect.writesGlobal | failsIf(node.statistic.keys.length > 0);
      case 'delete':
        return Effect.writesGlobal;
      case 'loop':
      case 'foreach':
        return Effect.suspends | failsIf(node.cost > 0);
      case 'leave':
      case 'return':
        return Effect.jumps;
      default:
        return 0;
    }
  }
}
