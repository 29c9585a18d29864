// Picks real instructions for each operation, once every register has a home.
import type { Allocation, Home } from './allocate.ts';
import { alu, ATOMIC, atomic, branch, jump, load, make, OPCODE, store, WIDE, wide } from './instructions.ts';
import type { Item, Second } from './instructions.ts';
import { Label, Register, registerIn } from './operations.ts';
import type { Address, Operand, Operation, Source } from './operations.ts';

const R0 = 0;
const R5 = 5;
const R10 = 10;
const CALLS_FUNCTION = 1;

const fitsImmediate = (value: bigint): boolean => value === BigInt.asIntN(32, value);

class Selector {
  readonly items: Item[] = [];

  constructor(private readonly allocation: Allocation) {}

  select(operation: Operation): void {
    switch (operation.op) {
      case 'parameters':
        return this.shuffle(operation.results.map((result, index) => [this.allocation.homeOf(result), index + 1]));
      case 'move':
        return this.produce(operation.result, (dst) => this.put(dst, operation.source));
      case 'alu':
        return this.arithmetic(operation);
      case 'swapBytes':
        return this.produce(operation.result, (dst) => {
          this.put(dst, operation.source);
          this.add(make(OPCODE.toBigEndian, dst, 0, 0, 64));
        });
      case 'atMost':
        return this.produce(operation.result, (dst) => {
          const label = new Label();
          const limit = { imm: operation.limit };
          this.put(dst, operation.source);
          this.add(branch(dst, 'u<=', limit, label), alu(dst, '=', limit), { label });
        });
      case 'patchable':
        return this.produce(operation.result, (dst) => this.add({ ...alu(dst, '=', { imm: 0 }), patchable: true }));
      case 'load':
        return this.produce(operation.result, (dst) =>
          this.add(load(operation.width, dst, ...this.memory(operation.address))),
        );
      case 'store':
        return this.add(store(operation.width, ...this.memory(operation.address), this.second(operation.source, R0)));
      case 'atomicAdd':
        if (!operation.result) {
          return this.add(atomic(ATOMIC.add, ...this.memory(operation.address), this.first(operation.source, R0)));
        }
        this.put(R0, operation.source);
        this.add(atomic(ATOMIC.fetchAdd, ...this.memory(operation.address), R0));
        return this.keep(operation.result);
      case 'compareExchange':
        this.pass([operation.address, operation.source, operation.expected]);
        this.add(alu(R0, '=', { register: 3 }), atomic(ATOMIC.compareExchange, 1, 0, 2));
        return this.keep(operation.result);
      case 'call':
        this.pass(operation.args);
        this.add(
          typeof operation.target === 'number'
            ? make(OPCODE.call, 0, 0, 0, operation.target)
            : { ...make(OPCODE.call, 0, CALLS_FUNCTION), callee: operation.target },
        );
        return this.keep(operation.result);
      case 'label':
        return this.add({ label: operation.label });
      case 'position':
        return this.add({ position: operation.position });
      case 'jump':
        return this.add(jump(operation.target));
      case 'branch': {
        const { left, condition, right, target } = operation;
        return this.add(branch(this.first(left, R0), condition, this.second(right, R5), target));
      }
      case 'exit':
        this.put(R0, operation.source);
        return this.add(make(OPCODE.exit));
    }
  }

  private add(...items: Item[]): void {
    for (const item of items) this.items.push(item);
  }

  private home(register: Register): Home {
    const home = this.allocation.homeOf(register);
    if (home === undefined) throw new Error('a register that is read has no home');
    return home;
  }

  /** Either may be on the stack, but not both. */
  private move(to: Home, from: Home): void {
    if (to === from) return;
    if (to < 0) this.add(store(8, R10, to, { register: from }));
    else this.add(from < 0 ? load(8, to, R10, from) : alu(to, '=', { register: from }));
  }

  private put(dst: number, source: Source): void {
    if (typeof source === 'bigint') {
      const value = BigInt.asIntN(64, source);
      if (fitsImmediate(value)) this.add(alu(dst, '=', { imm: Number(value) }));
      else this.add(wide(dst, WIDE.constant, Number(BigInt.asIntN(32, value)), Number(value >> 32n)));
    } else if (source instanceof Register) this.move(dst, this.home(source));
    else if ('map' in source) this.add(wide(dst, WIDE.map, source.map, 0));
    else if ('callback' in source) this.add({ ...wide(dst, WIDE.function, 0, 0), callee: source.callback });
    else if (typeof source.base === 'number') this.add(wide(dst, WIDE.mapValue, source.base, source.offset));
    else {
      this.move(dst, this.home(source.base));
      this.offsetBy(dst, source.offset);
    }
  }

  private offsetBy(dst: number, offset: number): void {
    if (offset !== 0) this.add(alu(dst, '+', { imm: offset }));
  }

  /** The register that holds an operand, which is `spare` if it had to be loaded. */
  private first(operand: Operand, spare: number): number {
    if (operand instanceof Register && this.home(operand) >= 0) return this.home(operand);
    this.put(spare, operand);
    return spare;
  }

  private second(operand: Operand, spare: number): Second {
    if (typeof operand === 'bigint' && fitsImmediate(operand)) return { imm: Number(operand) };
    return { register: this.first(operand, spare) };
  }

  private memory(address: Address): [base: number, offset: number] {
    if (address.base instanceof Register && address.offset < 0x8000)
      return [this.first(address.base, R5), address.offset];
    this.put(R5, address);
    return [R5, 0];
  }

  private produce(result: Register, write: (dst: number) => void, avoid?: Home): void {
    const home = this.allocation.homeOf(result) ?? R0;
    const dst = home < 0 || home === avoid ? R0 : home;
    write(dst);
    this.move(home, dst);
  }

  private keep(result: Register): void {
    this.move(this.allocation.homeOf(result) ?? R0, R0);
  }

  private arithmetic({ operator, result, left, right }: Operation & { op: 'alu' }): void {
    const overwritten = right instanceof Register && right !== left ? this.home(right) : undefined;
    const write = (dst: number): void => {
      this.put(dst, left);
      this.add(alu(dst, operator, this.second(right, R5)));
    };
    this.produce(result, write, overwritten);
  }

  /** Puts arguments in r1 onward. */
  private pass(args: Source[]): void {
    this.shuffle(
      args.flatMap((arg, index): [Home, Home][] => {
        const register = registerIn(arg);
        return register ? [[index + 1, this.home(register)]] : [];
      }),
    );
    args.forEach((arg, index) => {
      if (!registerIn(arg)) this.put(index + 1, arg);
      else if (typeof arg === 'object' && 'offset' in arg) this.offsetBy(index + 1, arg.offset);
    });
  }

  /** Makes all the moves as if at once, breaking any cycle through r0. */
  private shuffle(moves: [to: Home | undefined, from: Home][]): void {
    let pending = moves.flatMap(([to, from]) => (to === undefined || to === from ? [] : [{ to, from }]));
    for (let first = pending[0]; first; first = pending[0]) {
      const free = pending.find(({ to }) => !pending.some(({ from }) => from === to));
      if (free) {
        this.move(free.to, free.from);
        pending = pending.filter((move) => move !== free);
      } else {
        const saved = first.to;
        this.move(R0, saved);
        for (const move of pending) if (move.from === saved) move.from = R0;
      }
    }
  }
}

export function selectInstructions(allocation: Allocation): Item[] {
  const selector = new Selector(allocation);
  for (const operation of allocation.operations) selector.select(operation);
  return selector.items;
}
