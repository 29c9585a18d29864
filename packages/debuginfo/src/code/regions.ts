// Divides a file's code into regions that do not overlap: a function each, or a part that was split off one.
import { countUpTo } from '../search.ts';

export interface Extent {
  start: number;
  end: number;
}

export interface Region extends Extent {
  /** Nothing gives its size, so it runs to the next known start, and may end in data. */
  isOpenEnded: boolean;
}

const lastFrom = <T extends Extent>(sorted: readonly T[], address: number): number =>
  countUpTo(sorted.length, (index) => (sorted[index]?.start ?? 0) <= address) - 1;

const byStart = (a: Extent, b: Extent): number => a.start - b.start || b.end - a.end;

/** Of extents in the order of their starts. */
export function extentAt<T extends Extent>(sorted: readonly T[], address: number): T | undefined {
  const extent = sorted[lastFrom(sorted, address)];
  return extent && address < extent.end ? extent : undefined;
}

export class Regions {
  /** Those that a symbol or a table describes, in order. */
  readonly all: Region[] = [];
  private readonly unnamed = new Map<number, Region>();

  /** A symbol with no size is an empty extent. `described` are those of the unwind tables, which a stripped file keeps. */
  constructor(
    symbols: Extent[],
    described: readonly Extent[],
    private readonly segments: readonly Extent[],
  ) {
    const sized = symbols.filter(({ start, end }) => end > start).sort(byStart);
    const all = [...symbols, ...described.filter(({ start }) => !extentAt(sized, start))].sort(byStart);
    const distinct = all.filter(({ start }, index) => start !== all[index - 1]?.start);
    let reach = 0;
    for (const [index, { start, end }] of distinct.entries()) {
      const limit = Math.min(distinct[index + 1]?.start ?? Infinity, extentAt(segments, start)?.end ?? start);
      // A function's second entry can have no size, and lie within the first's.
      reach = Math.max(reach, end);
      const isOpenEnded = reach <= start;
      if (limit > start) this.all.push({ start, end: isOpenEnded ? limit : Math.min(reach, limit), isOpenEnded });
    }
  }

  known(address: number): Region | undefined {
    return extentAt(this.all, address);
  }

  isStart(address: number): boolean {
    return this.known(address)?.start === address;
  }

  /** Code that nothing describes is taken to start at the address. Nothing if the file has no code there. */
  at(address: number): Region | undefined {
    const found = this.known(address) ?? this.unnamed.get(address);
    const segment = extentAt(this.segments, address);
    if (found || !segment) return found;
    const region = { start: address, end: Math.min(this.nextStart(address), segment.end), isOpenEnded: true };
    this.unnamed.set(address, region);
    return region;
  }

  /** The first one past the address. */
  nextStart(address: number): number {
    return this.all[lastFrom(this.all, address) + 1]?.start ?? Infinity;
  }
}
