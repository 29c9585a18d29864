import { HELPERS, type HelperName } from './helpers.ts';
import { Label, Register, STACK } from './operations.ts';
import type { Address, AluOperator, Condition, Operand, Operation, Source } from './operations.ts';
import type { VirtualFunction, Width } from './operations.ts';

/** A plain number stands for a constant. */
export type Input = Operand | number;

export type Test = [left: Input, condition: Exclude<Condition, '&'>, right: Input];

export const OPPOSITE: Record<Test[1], Test[1]> = {
  '==': '!=',
  '!=': '==',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
  'u<': 'u>=',
  'u<=': 'u>',
  'u>': 'u<=',
  'u>=': 'u<',
};

const constant = <T>(input: T | number): T | bigint => (typeof input === 'number' ? BigInt(input) : input);

/** Writes one function's operations. Each method that computes something gives a new register. */
export class Builder {
  readonly parameters: Register[];
  private readonly operations: Operation[] = [];
  private registerCount = 1;
  private stackSize = 0;

  constructor(
    readonly name: string,
    private readonly linkage: VirtualFunction['linkage'],
    parameterCount: number,
  ) {
    this.parameters = Array.from({ length: parameterCount }, () => this.register());
    this.emit({ op: 'parameters', results: this.parameters });
  }

  finish(): VirtualFunction {
    const { name, linkage, operations, stackSize } = this;
    return { name, linkage, parameterCount: this.parameters.length, operations, stackSize };
  }

  emit(operation: Operation): void {
    this.operations.push(operation);
  }

  /** Moves what `write` emits to just after the parameters, for code that depends on what was written since. */
  atStart(write: () => void): void {
    const rest = this.operations.splice(1);
    write();
    for (const operation of rest) this.operations.push(operation);
  }

  register(): Register {
    return new Register(this.registerCount++);
  }

  parameter(index: number): Register {
    const register = this.parameters[index];
    if (!register) throw new RangeError(`${this.name} has no parameter ${index}`);
    return register;
  }

  /** The `size` bytes of stack that end `depth` bytes below its top. */
  stack(size: number, depth: number): Address {
    this.stackSize = Math.max(this.stackSize, depth + size);
    return { base: STACK, offset: -(depth + size) };
  }

  set(result: Register, source: Source | number): Register {
    this.emit({ op: 'move', result, source: constant(source) });
    return result;
  }

  copy(source: Source | number): Register {
    return this.set(this.register(), source);
  }

  alu(left: Input, operator: AluOperator, right: Input, result = this.register()): Register {
    this.emit({ op: 'alu', operator, result, left: constant(left), right: constant(right) });
    return result;
  }

  swapBytes(source: Operand): Register {
    const result = this.register();
    this.emit({ op: 'swapBytes', result, source });
    return result;
  }

  /** The low 32 bits, as a signed number. */
  int32(source: Input): Register {
    return this.alu(this.alu(source, '<<', 32), '>>', 32);
  }

  uint32(source: Input): Register {
    return this.alu(this.alu(source, '<<', 32), '>>>', 32);
  }

  /** The unsigned minimum. */
  atMost(source: Input, limit: number): Register {
    const result = this.register();
    this.emit({ op: 'atMost', result, source: constant(source), limit });
    return result;
  }

  /** A signed value, brought into 0 to `limit`. */
  clamp(source: Input, limit: number): Register {
    const negative = this.alu(source, '>>', 63);
    return this.atMost(this.alu(source, '&', this.alu(negative, '^', -1)), limit);
  }

  /** An address at an offset whose bound the verifier knows. */
  index(address: Address, offset: Register): Address {
    return { base: this.alu(this.copy(address), '+', offset), offset: 0 };
  }

  load(address: Address, width: Width = 8): Register {
    const result = this.register();
    this.emit({ op: 'load', width, result, address });
    return result;
  }

  store(address: Address, source: Input, width: Width = 8): void {
    this.emit({ op: 'store', width, address, source: constant(source) });
  }

  atomicAdd(address: Address, source: Input): void {
    this.emit({ op: 'atomicAdd', address, source: constant(source) });
  }

  fetchAdd(address: Address, source: Input): Register {
    const result = this.register();
    this.emit({ op: 'atomicAdd', result, address, source: constant(source) });
    return result;
  }

  compareExchange(address: Address, expected: Operand, source: Operand): Register {
    const result = this.register();
    this.emit({ op: 'compareExchange', result, address, expected, source });
    return result;
  }

  helper(name: HelperName, ...args: (Source | number)[]): Register {
    return this.call(HELPERS[name], ...args);
  }

  /** A call that is dropped if nothing uses its result. */
  pureHelper(name: HelperName, ...args: Source[]): Register {
    const result = this.register();
    this.emit({ op: 'call', target: HELPERS[name], result, args, pure: true });
    return result;
  }

  call(target: number | string, ...args: (Source | number)[]): Register {
    const result = this.register();
    this.emit({ op: 'call', target, result, args: args.map(constant) });
    return result;
  }

  mark(label = new Label()): Label {
    this.emit({ op: 'label', label });
    return label;
  }

  jump(target: Label): void {
    this.emit({ op: 'jump', target });
  }

  jumpIf(left: Input, condition: Condition, right: Input, target: Label): void {
    this.emit({ op: 'branch', condition, left: constant(left), right: constant(right), target });
  }

  exit(source: Input): void {
    this.emit({ op: 'exit', source: constant(source) });
  }

  when([left, condition, right]: Test, then: () => void, otherwise?: () => void): void {
    const skip = new Label();
    const done = new Label();
    this.jumpIf(left, OPPOSITE[condition], right, skip);
    then();
    if (otherwise) this.jump(done);
    this.mark(skip);
    otherwise?.();
    this.mark(done);
  }

  /** Runs `body` only when one of `flags` is set in `value`. */
  whenSet(value: Input, flags: number, body: () => void, otherwise?: () => void): void {
    this.when([this.alu(value, '&', flags), '!=', 0], body, otherwise);
  }

  /** `for (i = 0; i < end; i += step) body(i)`. The verifier follows every turn, so keep `end / step` small. */
  repeat(end: number, step: number, body: (counter: Register, done: Label) => void): void {
    const done = new Label();
    const counter = this.copy(0);
    const top = this.mark();
    body(counter, done);
    this.alu(counter, '+', step, counter);
    this.jumpIf(counter, '<', end, top);
    this.mark(done);
  }

  /** Goes to the label listed for the value, by binary search, or else to `otherwise`. */
  dispatch(value: Operand, targets: [number, Label][], otherwise: Label): void {
    const search = (sorted: [number, Label][]): void => {
      const middle = sorted.length >> 1;
      const pivot = sorted[middle];
      if (!pivot || sorted.length <= 3) {
        for (const [key, label] of sorted) this.jumpIf(value, '==', key, label);
        this.jump(otherwise);
        return;
      }
      const upper = new Label();
      this.jumpIf(value, '>=', pivot[0], upper);
      search(sorted.slice(0, middle));
      this.mark(upper);
      search(sorted.slice(middle));
    };
    search(targets.toSorted(([left], [right]) => left - right));
  }
}
