// Finding the symbol that holds an address.

export interface NamedRange {
  start: bigint;
  /** 0 where the symbol runs up to the next. */
  size: bigint;
  name: string;
  /** The module or file that it is in, if that is to be shown. */
  owner?: string;
}

export const hex = (value: bigint): string => `0x${BigInt.asUintN(64, value).toString(16)}`;

export class SymbolTable {
  private readonly ranges: NamedRange[];

  constructor(ranges: NamedRange[]) {
    this.ranges = ranges.sort((left, right) => (left.start < right.start ? -1 : Number(left.start > right.start)));
  }

  startOf(name: string): bigint | undefined {
    return this.ranges.find((range) => range.name === name)?.start;
  }

  /** With the size that it is taken to have. */
  find(address: bigint): NamedRange | undefined {
    let next = this.firstAbove(address);
    const end = this.ranges[next]?.start;
    // Of several names for one place, the kernel gives the first.
    while (next > 1 && this.ranges[next - 2]?.start === this.ranges[next - 1]?.start) next--;
    const found = this.ranges[next - 1];
    if (!found) return undefined;
    const size = found.size || (end ?? found.start) - found.start;
    return address < found.start + size ? { ...found, size } : undefined;
  }

  private firstAbove(address: bigint): number {
    let [low, high] = [0, this.ranges.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.ranges[middle]?.start ?? 0n) <= address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
