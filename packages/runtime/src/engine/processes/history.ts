// The address spaces that each pid has had. The most recently ended ones are kept, within a memory budget.
import type { AddressSpace, Place } from './address-space.ts';

/** Counted in mappings, with each address space counting for some more. About 20 MB. */
const BUDGET = 200_000;
const OWN_WEIGHT = 4;
const PAGE = 4096;
const MOST_AGREED = 65_536;

const weightOf = ({ mappings }: AddressSpace): number => OWN_WEIGHT + mappings.length;

export class History {
  readonly live = new Map<number, AddressSpace>();
  /** Each holds the oldest first. */
  private readonly byPid = new Map<number, AddressSpace[]>();
  private readonly ended = new Set<AddressSpace>();
  private readonly agreed = new Map<number, Place | undefined>();
  private weight = 0;

  of(pid: number): readonly AddressSpace[] {
    return this.byPid.get(pid) ?? [];
  }

  agreedPlace(address: number, exceptPid: number): Place | undefined {
    const page = Math.floor(address / PAGE);
    if (this.agreed.has(page)) return this.agreed.get(page);
    const places = [...this.ended, ...this.live.values()].flatMap((space) => {
      const mapping = space.pid === exceptPid ? undefined : space.find(address, Infinity);
      return mapping ? { space, mapping } : [];
    });
    const meanings = places.map(({ space, mapping: { file, start, offset } }) =>
      file ? `${file.id} ${start - offset}` : space.pid,
    );
    if (this.agreed.size >= MOST_AGREED) this.agreed.clear();
    return this.agreed.set(page, new Set(meanings).size === 1 ? places[0] : undefined).get(page);
  }

  /** A live address space has a new mapping. */
  changed(): void {
    if (this.agreed.size > 0) this.agreed.clear();
  }

  begin(space: AddressSpace): void {
    this.live.set(space.pid, space);
    if (!this.byPid.get(space.pid)?.push(space)) this.byPid.set(space.pid, [space]);
  }

  end(space: AddressSpace, when: number): void {
    space.until = when;
    this.live.delete(space.pid);
    this.ended.add(space);
    this.weight += weightOf(space);
    if (this.weight <= BUDGET) return;
    // Evicts a tenth at once, since finding a Set's first element is slow after many deletions.
    for (const oldest of this.ended) {
      if (this.weight <= BUDGET * 0.9) break;
      this.forget(oldest);
    }
  }

  private forget(space: AddressSpace): void {
    this.ended.delete(space);
    this.weight -= weightOf(space);
    const spaces = this.byPid.get(space.pid);
    spaces?.shift();
    if (spaces?.length === 0) this.byPid.delete(space.pid);
  }
}
