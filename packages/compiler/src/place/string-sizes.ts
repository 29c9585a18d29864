// The longest string that each variable can hold, so that an `execname()` key takes 16 bytes and not MAXSTRINGLEN.
import {
  columnsOf,
  INTRINSICS,
  LONGEST_INTEGER,
  type Conversion,
  type Expression,
  type Program,
  type Routine,
  type ScriptFunction,
} from '@tapline/module/ir';
import { isDump } from '../tree/effects.ts';
import { globalTouched, item, typeOf, walk, type Node } from '../tree/walk.ts';

/** A length that still grows after this many rounds is taken to grow without end. */
const ROUNDS_BEFORE_WIDENING = 5;

/** Room for a string and its NUL, in whole words. */
export const sizeFor = (length: number): number => (length + 8) & ~7;

/** Code, and the program whose functions it calls. */
export interface Scope {
  routine: Routine;
  program: Program;
}

/** A variable is a local's or a global's declaration, with an index for an array's key. A function stands for its result. */
export class StringSizes {
  readonly longest: number;
  private readonly lengths = new Map<object, number[]>();
  private readonly longestInLists = new Map<object, number>();
  private readonly longestFacts = new Map<string, number>();
  private round = 0;
  private changed = true;

  constructor(
    private readonly kernel: Program,
    scopes: Scope[],
  ) {
    this.longest = kernel.limits.maxStringLength - 1;
    for (const global of kernel.globals) {
      if (global.type !== 'string') continue;
      this.widen(global, 0, global.settable ? this.longest : String(global.initial ?? '').length);
    }
    for (; this.changed; this.round++) {
      this.changed = false;
      for (const scope of scopes) walk(scope.routine.body, (node) => this.visit(node, scope));
    }
  }

  ofLocal(routine: Routine, index: number): number {
    return sizeFor(this.known(routine.locals, index));
  }

  ofResult(callee: ScriptFunction): number {
    return sizeFor(this.known(callee, 0));
  }

  ofValue(global: number): number {
    return sizeFor(this.known(item(this.kernel.globals, global), 0));
  }

  /** A long key takes 8 bytes, as does the shortest string. */
  ofKeys(index: number): number[] {
    const global = item(this.kernel.globals, index);
    return global.keys.map((_, key) => sizeFor(this.known(global, key + 1)));
  }

  of(node: Expression, routine: Routine): number {
    return sizeFor(this.length(node, { routine, program: this.kernel }));
  }

  private known(owner: object, index: number): number {
    return this.lengths.get(owner)?.[index] ?? 0;
  }

  private widen(owner: object, index: number, length: number): void {
    if (length <= this.known(owner, index)) return;
    const lengths = this.lengths.get(owner) ?? [];
    lengths[index] = this.round < ROUNDS_BEFORE_WIDENING ? Math.min(length, this.longest) : this.longest;
    this.lengths.set(owner, lengths);
    this.changed = true;
  }

  private visit(node: Node, scope: Scope): void {
    const { routine, program } = scope;
    const flow = (value: Expression, owner: object, index: number): void => {
      if (typeOf(value, routine, program) === 'string') this.widen(owner, index, this.length(value, scope));
    };
    const touched = globalTouched(node);
    const global = touched && item(program.globals, touched.index);
    if (global) touched.keys.forEach((key, index) => key && flow(key, global, index + 1));

    if (node.op === 'assign') flow(node, global ?? routine.locals, global ? 0 : node.place.index);
    else if (node.op === 'return' && node.value) flow(node.value, routine, 0);
    else if (node.op === 'try' && node.messageLocal !== undefined)
      this.widen(routine.locals, node.messageLocal, this.longest);
    else if (node.op === 'call') {
      node.args.forEach((argument, index) => flow(argument, item(program.functions, node.function).locals, index));
    } else if (node.op === 'foreach' && global) {
      node.keyLocals.forEach((index, key) => this.widen(routine.locals, index, this.known(global, key + 1)));
      if (node.valueLocal !== undefined) this.widen(routine.locals, node.valueLocal, this.known(global, 0));
    }
  }

  private length(node: Expression, scope: Scope): number {
    return Math.min(this.uncutLength(node, scope), this.longest);
  }

  private uncutLength(node: Expression, scope: Scope): number {
    const { routine, program } = scope;
    const of = (part: Expression): number => this.length(part, scope);
    switch (node.op) {
      case 'string':
        return node.value.length;
      case 'local':
        return this.known(routine.locals, node.index);
      case 'global':
        return this.known(item(program.globals, node.index), 0);
      case 'assign':
        return node.operator ? this.longest : of(node.value);
      case 'conditional':
        return Math.max(of(node.then), of(node.otherwise));
      case 'sequence':
        return of(node.result);
      case 'concat':
        return node.parts.reduce((sum, part) => sum + of(part), 0);
      case 'format':
        return node.parts.reduce(
          (sum, part) => sum + (typeof part === 'string' ? part.length : this.field(part, scope)),
          0,
        );
      case 'call':
        return this.known(item(program.functions, node.function), 0);
      case 'lookup':
        return this.longestIn(item(program.tables, node.table).values);
      case 'intrinsic':
        return this.intrinsicLength(node, scope);
      default:
        return this.longest;
    }
  }

  private intrinsicLength({ name, args }: Expression & { op: 'intrinsic' }, scope: Scope): number {
    const { longest } = INTRINSICS[name];
    if (longest) {
      const { bytes = this.longest, partOf, countIn } = longest;
      const ofWhole = partOf === undefined ? bytes : this.length(item(args, partOf), scope);
      return Math.min(bytes, ofWhole, countIn === undefined ? bytes : this.bound(args[countIn]));
    }
    const [first] = args;
    if (name !== 'site_fact' || first?.op !== 'string' || scope.program !== this.kernel) return this.longest;
    if (!this.longestFacts.has(first.value)) {
      const facts = this.kernel.handlers.flatMap(({ sites }) => sites.map((site) => site.facts[first.value] ?? ''));
      this.longestFacts.set(first.value, this.longestIn(facts));
    }
    return this.longestFacts.get(first.value) ?? this.longest;
  }

  private field({ specifier, width, precision, value }: Conversion, scope: Scope): number {
    const padded = width ? this.columns(width) : 0;
    if (isDump(specifier)) return this.longest;
    if (specifier === 's') return Math.max(padded, Math.min(this.length(value, scope), this.columns(precision)));
    return Math.max(padded, LONGEST_INTEGER + (precision ? this.columns(precision) : 0));
  }

  private columns(size: Expression | undefined): number {
    return size?.op === 'long' ? columnsOf(size.value) : this.longest;
  }

  private bound(count: Expression | undefined): number {
    return count?.op === 'long' ? Math.min(Math.max(Number(count.value), 0), this.longest) : this.longest;
  }

  private longestIn(values: (string | bigint)[]): number {
    if (!this.longestInLists.has(values)) {
      this.longestInLists.set(
        values,
        values.reduce((most: number, value) => Math.max(most, String(value).length), 0),
      );
    }
    return this.longestInLists.get(values) ?? 0;
  }
}
