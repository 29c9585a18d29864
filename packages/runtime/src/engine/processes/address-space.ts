// The code of one process, from a fork or an exec to the next exec or its exit. The kernel reports no unmapping, so a
// mapping lasts until a later one takes its place.
import type { Identity } from '../../kernel/host/proc.ts';
import type { MappedFile } from './mapped-files.ts';

/** A JIT compiler can create mappings without limit. */
const MOST_MAPPINGS = 2048;

export interface Mapping {
  start: number;
  end: number;
  /** Where `start` is in the file. */
  offset: number;
  /** None for code that was made in memory. */
  file?: MappedFile;
  /** When it was mapped, or 0 if that was before tracking began. */
  since: number;
}

export interface Place {
  space: AddressSpace;
  /** None if the address was not in the process's code. */
  mapping?: Mapping;
}

const covers = (outer: Mapping, inner: Mapping): boolean => outer.start <= inner.start && inner.end <= outer.end;

export class AddressSpace {
  until = Infinity;
  /** When /proc was last read for it. Nothing while the kernel reports its changes. */
  readAt: number | undefined;
  /** Its first thread has ended, and others had not. */
  leaderless = false;
  /** Recorded once the process has JIT code, since its perf map is named after its pid in its own namespace. */
  identity: Identity | undefined;

  constructor(
    readonly pid: number,
    readonly from: number,
    readonly parent: number | undefined,
    /** The oldest first. */
    readonly mappings: Mapping[] = [],
  ) {}

  find(address: number, when: number): Mapping | undefined {
    return this.mappings.findLast(({ start, end, since }) => start <= address && address < end && since <= when);
  }

  /** Those that no later one has wholly replaced, the oldest first. */
  current(): Mapping[] {
    return this.mappings.filter((_, index) => !this.isReplaced(index));
  }

  /** Returns false if the mapping is already known. */
  add(mapping: Mapping): boolean {
    const { mappings } = this;
    const under = mappings.findLast(({ start, end }) => start < mapping.end && mapping.start < end);
    if (under && covers(under, mapping) && under.file === mapping.file) {
      if (!mapping.file || under.start - under.offset === mapping.start - mapping.offset) return false;
    }
    if (mappings.push(mapping) > MOST_MAPPINGS) {
      const dispensable = mappings.findIndex(({ file }, index) => !file || this.isReplaced(index));
      mappings.splice(Math.max(dispensable, 0), 1);
    }
    return true;
  }

  private isReplaced(index: number): boolean {
    const mapping = this.mappings[index] as Mapping;
    return this.mappings.findLastIndex((other) => covers(other, mapping)) > index;
  }
}
