// eBPF with as many registers as one likes. `allocate.ts` and `select.ts` turn it into real instructions.

export class Register {
  constructor(readonly id: number) {}
}

/** r10. */
export const STACK = new Register(-1);

/** Holds the handler's scratch memory. It has one identity in every function, so that they can share addresses. */
export const SCRATCH = new Register(0);

export class Label {}

export type Operand = Register | bigint;

/** A base that is a number is the one value of the array map with that index. */
export interface Address {
  base: Register | number;
  offset: number;
}

export const after = ({ base, offset }: Address, bytes: number): Address => ({ base, offset: offset + bytes });

/** Anything that can be put in a register without reading memory. */
export type Source = Operand | Address | { map: number } | { callback: string };

export const WIDTHS = [1, 2, 4, 8] as const;
export type Width = (typeof WIDTHS)[number];

/** `/`, `%` and `>>>` are unsigned. */
export type AluOperator = '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^' | '<<' | '>>' | '>>>';

export type Condition = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'u<' | 'u<=' | 'u>' | 'u>=' | '&';

export type Operation =
  | { op: 'parameters'; results: Register[] }
  | { op: 'move'; result: Register; source: Source }
  | { op: 'alu'; operator: AluOperator; result: Register; left: Operand; right: Operand }
  | { op: 'swapBytes'; result: Register; source: Operand }
  /** One operation, so that the verifier sees the bound on the very register that is kept. */
  | { op: 'atMost'; result: Register; source: Operand; limit: number }
  /** An immediate that the runtime sets before loading. */
  | { op: 'patchable'; result: Register }
  | { op: 'load'; width: Width; result: Register; address: Address }
  | { op: 'store'; width: Width; address: Address; source: Operand }
  /** With a result, it gives the old value. */
  | { op: 'atomicAdd'; result?: Register; address: Address; source: Operand }
  | { op: 'compareExchange'; result: Register; address: Address; expected: Operand; source: Operand }
  /** A number is a helper, and a string a function of the same program. */
  | { op: 'call'; target: number | string; result: Register; args: Source[]; pure?: true }
  | { op: 'label'; label: Label }
  | { op: 'jump'; target: Label }
  | { op: 'branch'; condition: Condition; left: Operand; right: Operand; target: Label }
  | { op: 'exit'; source: Operand }
  /** What follows comes from this position. */
  | { op: 'position'; position: number };

export interface VirtualFunction {
  name: string;
  /** The verifier checks a `global` function once, whoever calls it. It takes and gives only numbers. */
  linkage: 'main' | 'global' | 'callback';
  parameterCount: number;
  operations: Operation[];
  /** Bytes at the top of the stack that the code addresses itself. Spills go below them. */
  stackSize: number;
}

function sourcesOf(operation: Operation): Source[] {
  switch (operation.op) {
    case 'move':
    case 'swapBytes':
    case 'atMost':
    case 'exit':
      return [operation.source];
    case 'alu':
    case 'branch':
      return [operation.left, operation.right];
    case 'load':
      return [operation.address];
    case 'store':
    case 'atomicAdd':
      return [operation.address, operation.source];
    case 'compareExchange':
      return [operation.address, operation.expected, operation.source];
    case 'call':
      return operation.args;
    default:
      return [];
  }
}

export function registerIn(source: Source): Register | undefined {
  if (source instanceof Register) return source;
  return typeof source === 'object' && 'base' in source && source.base instanceof Register ? source.base : undefined;
}

export function forEachUse(operation: Operation, visit: (id: number) => void): void {
  for (const source of sourcesOf(operation)) {
    const register = registerIn(source);
    if (register && register !== STACK) visit(register.id);
  }
}

export function resultsOf(operation: Operation): Register[] {
  if (operation.op === 'parameters') return operation.results;
  return 'result' in operation && operation.result ? [operation.result] : [];
}

/** Whether r0 to r5 are lost across it. */
export const clobbers = ({ op }: Operation): boolean => op === 'call' || op === 'compareExchange';

/** Whether it does nothing but set its result. */
export function isPure(operation: Operation): operation is Operation & { result: Register } {
  const { op } = operation;
  if (op === 'call') return operation.pure === true;
  return op === 'move' || op === 'alu' || op === 'swapBytes' || op === 'atMost' || op === 'load';
}
