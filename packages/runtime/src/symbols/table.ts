// Finding the kernel's symbol that holds an address.

export interface NamedRange {
  start: bigint;
  /** Up to the next symbol. */
  size: bigint;
  name: string;
  /** The module that it is in. */
  owner?: string;
}

export const hex = (value: bigint): string => `0x${BigInt.asUintN(64, value).toString(16)}`;

/** Every address of the kernel's begins with these digits, and the 13 others fit a number. */
const PREFIX = 'fff';
const BASE = 0xfffn << 52n;
const DIGITS = 16;
const NAME_COLUMN = DIGITS + ' T '.length;

/** There are over 100,000 symbols and a run asks for few, so a line is taken apart only when it is found. */
export class SymbolTable {
  /** In order of address: where each symbol's line is in the text, and its address above `BASE`. */
  private readonly lines: Uint32Array;
  private readonly starts: Float64Array;

  /** `text` is /proc/kallsyms. */
  constructor(private readonly text: string) {
    const found: { line: number; start: number }[] = [];
    for (let line = 0, end; (end = text.indexOf('\n', line)) >= 0; line = end + 1) {
      // A kernel that hides its addresses lists them all as 0, and per-CPU offsets are no addresses at all.
      if (!text.startsWith(PREFIX, line)) continue;
      found.push({ line, start: parseInt(text.slice(line + PREFIX.length, line + DIGITS), 16) });
    }
    found.sort((left, right) => left.start - right.start);
    this.lines = new Uint32Array(found.map(({ line }) => line));
    this.starts = new Float64Array(found.map(({ start }) => start));
  }

  /** Of a symbol that is not a module's. */
  startOf(name: string): bigint | undefined {
    const line = this.text.indexOf(` ${name}\n`) + 1 - NAME_COLUMN;
    return line >= 0 && this.text.startsWith(PREFIX, line)
      ? BigInt(`0x${this.text.slice(line, line + DIGITS)}`)
      : undefined;
  }

  find(address: bigint): NamedRange | undefined {
    const { text, lines, starts } = this;
    let next = this.firstAbove(Number(address - BASE));
    const [start, end] = [starts[next - 1], starts[next]];
    if (start === undefined || end === undefined) return undefined;
    // Of several names for one place, the kernel gives the first.
    while (starts[next - 2] === start) next--;
    const line = lines[next - 1] ?? 0;
    const [name = '', owner] = text.slice(line + NAME_COLUMN, text.indexOf('\n', line)).split('\t');
    return { start: BASE + BigInt(start), size: BigInt(end - start), name, owner: owner?.slice(1, -1) };
  }

  private firstAbove(address: number): number {
    let [low, high] = [0, this.starts.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.starts[middle] ?? 0) <= address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
