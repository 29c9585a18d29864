// Finding the entry that comes next in an order. The kernel has nowhere to sort into, so each find is one scan.
import { ENTRY } from '@tapline/module/image';
import type { SortOrder, ValueType } from '@tapline/module/ir';
import { item } from '../../tree/walk.ts';
import { after, Label, type Address, type Operand } from '../bpf/operations.ts';
import { keyFields, mapOf, type Key } from './entries.ts';
import type { Lowering } from './lowering.ts';
import { copyMemory } from './memory.ts';
import { scan, type Visit } from './scan.ts';
import { extractFrom } from './statistics.ts';

/** An entry's rank:  is there one? | order of creation | what it is sorted by, if anything */
const RANK = { present: 0, order: 8, value: 16 } as const;

export class Selection {
  /** The key and value of the entry found last. A statistic's value is not kept. */
  readonly key: Address;
  readonly value: Address;
  private readonly valueSize: number;
  private readonly sortedBy: { type: ValueType; size: number };
  private readonly best: Address;
  private readonly previous: Address;

  constructor(
    private readonly cx: Lowering,
    private readonly pattern: Key,
    private readonly sort: SortOrder | undefined,
    keepsValue: boolean,
  ) {
    const { type } = cx.global(pattern.global);
    const size = cx.plan.sizes.ofValue(pattern.global);
    if (typeof sort?.by === 'number') this.sortedBy = item(keyFields(cx, pattern.global), sort.by);
    else this.sortedBy = sort?.by === 'value' && type === 'string' ? { type, size } : { type: 'long', size: 8 };
    this.valueSize = keepsValue ? size : 0;
    this.key = cx.frame.allocate(pattern.size);
    this.value = cx.frame.allocate(this.valueSize);
    this.best = cx.frame.allocate(this.rankSize);
    this.previous = cx.frame.allocate(this.rankSize);
    cx.b.store(after(this.previous, RANK.present), 0);
  }

  private get rankSize(): number {
    return RANK.value + this.sortedBy.size;
  }

  /** Finds the first entry after the one found before, or goes to `none`. */
  advance(purpose: string, none: Label): void {
    const { cx, best, previous } = this;
    cx.b.store(after(best, RANK.present), 0);
    scan(cx, this.pattern, purpose, (visit) => {
      const rank = this.rankOf(visit);
      this.skipUnlessBefore(previous, rank, previous, visit.skip);
      this.skipUnlessBefore(rank, best, best, visit.skip);
      copyMemory(cx, best, rank, this.rankSize);
      copyMemory(cx, this.key, visit.key, this.pattern.size);
      copyMemory(cx, this.value, after(visit.entry, ENTRY.value), this.valueSize);
    });
    cx.b.jumpIf(cx.b.load(after(best, RANK.present)), '==', 0, none);
    copyMemory(cx, previous, best, this.rankSize);
  }

  private rankOf({ key, entry }: Visit): Address {
    const { cx, sort } = this;
    const rank = cx.frame.allocate(this.rankSize);
    const [from, to] = [after(entry, ENTRY.value), after(rank, RANK.value)];
    cx.b.store(after(rank, RANK.present), 1);
    cx.b.store(after(rank, RANK.order), cx.b.load(after(entry, ENTRY.order)));
    if (!sort) return rank;
    if (typeof sort.by === 'number') {
      copyMemory(cx, to, after(key, item(keyFields(cx, this.pattern.global), sort.by).offset), this.sortedBy.size);
    } else if (cx.global(this.pattern.global).type === 'statistic') {
      cx.b.store(to, extractFrom(cx.b, from, sort.by === 'value' ? 'count' : sort.by));
    } else {
      copyMemory(cx, to, from, this.sortedBy.size);
    }
    return rank;
  }

  /** There is nothing to compare while `optional`, which is one of the two, is not present. */
  private skipUnlessBefore(first: Address, second: Address, optional: Address, skip: Label): void {
    const { cx, sort } = this;
    const { b } = cx;
    const passed = new Label();
    b.jumpIf(b.load(after(optional, RANK.present)), '==', 0, passed);
    if (sort) {
      const [lower, higher] = sort.descending ? [second, first] : [first, second];
      const [left, right] = this.comparable(after(lower, RANK.value), after(higher, RANK.value));
      b.jumpIf(left, '<', right, passed);
      b.jumpIf(left, '>', right, skip);
    }
    b.jumpIf(b.load(after(first, RANK.order)), '>=', b.load(after(second, RANK.order)), skip);
    b.mark(passed);
  }

  /** Two longs that compare as the two values do. */
  private comparable(left: Address, right: Address): [Operand, Operand] {
    const { cx } = this;
    if (this.sortedBy.type === 'long') return [cx.b.load(left), cx.b.load(right)];
    return [cx.callSubprogram('compare', left.offset, right.offset), 0n];
  }
}

export function dropOldest(cx: Lowering, { global, address, size }: Key): void {
  cx.frame.scoped(() => {
    const none = new Label();
    const oldest = new Selection(cx, { global, address, size, fields: [] }, undefined, false);
    oldest.advance('adding to a wrapping array', none);
    cx.b.helper('map_delete_elem', mapOf(cx, global), oldest.key);
    cx.b.mark(none);
  });
}
