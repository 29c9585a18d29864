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

  /** `name+0xOFFSET/0xSIZE [owner]`, as the kernel writes it. */
  describe(address: bigint): string | undefined {
    let next = this.firstAbove(address);
    const end = this.ranges[next]?.start;
    // Of several names for one place, the kernel gives the first.
    while (next > 1 && this.ranges[next - 2]?.start === this.ranges[next - 1]?.start) next--;
    const found = this.ranges[next - 1];
    if (!found) return undefined;
    const size = found.size || (end ?? found.start) - found.start;
    if (address >= found.start + size) return undefined;
    return `${found.name}+${hex(address - found.start)}/${hex(size)}${found.owner ? ` [${found.owner}]` : ''}`;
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
