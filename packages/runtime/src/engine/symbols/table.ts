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
  /** In order of address: where each symbol's line is in the text. */
  private readonly lines: Uint32Array;

  /** `text` is /proc/kallsyms. */
  constructor(private readonly text: string) {
    const lines: number[] = [];
    for (let line = 0, end; (end = text.indexOf('\n', line)) >= 0; line = end + 1) {
      // A kernel that hides its addresses lists them all as 0, and per-CPU offsets are no addresses at all.
      if (text.startsWith(PREFIX, line)) lines.push(line);
    }
    this.lines = new Uint32Array(lines.sort((left, right) => this.compare(left, right)));
  }

  /** Of a symbol that is not a module's. */
  startOf(name: string): bigint | undefined {
    const line = this.text.indexOf(` ${name}\n`) + 1 - NAME_COLUMN;
    return line >= 0 && this.text.startsWith(PREFIX, line)
      ? BigInt(`0x${this.text.slice(line, line + DIGITS)}`)
      : undefined;
  }

  find(address: bigint): NamedRange | undefined {
    const { text, lines } = this;
    let next = this.firstAbove(Number(address - BASE));
    const [start, end] = [this.startAt(next - 1), this.startAt(next)];
    if (start === undefined || end === undefined) return undefined;
    // Of several names for one place, the kernel gives the first.
    while (this.startAt(next - 2) === start) next--;
    const line = lines[next - 1] ?? 0;
    const [name = '', owner] = text.slice(line + NAME_COLUMN, text.indexOf('\n', line)).split('\t');
    return { start: BASE + BigInt(start), size: BigInt(end - start), name, owner: owner?.slice(1, -1) };
  }

  /** Above `BASE`. */
  private startAt(index: number): number | undefined {
    const line = this.lines[index];
    return line === undefined ? undefined : parseInt(this.text.slice(line + PREFIX.length, line + DIGITS), 16);
  }

  /** Addresses are all of one width, so their digits give their order. */
  private compare(left: number, right: number): number {
    let difference = 0;
    for (let at = PREFIX.length; at < DIGITS && difference === 0; at++) {
      difference = this.text.charCodeAt(left + at) - this.text.charCodeAt(right + at);
    }
    return difference;
  }

  private firstAbove(address: number): number {
    let [low, high] = [0, this.lines.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.startAt(middle) ?? 0) <= address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
