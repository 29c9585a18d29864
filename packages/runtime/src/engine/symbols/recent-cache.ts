// A least-recently-used cache with a size budget.

export interface CacheRules<Value> {
  budget: number;
  /** Asked again at each use, since a value can grow. */
  weigh(value: Value): number;
  onDrop?(value: Value): void;
}

export class RecentCache<Key, Value> {
  /** The least recently used first. */
  private readonly entries = new Map<Key, { value: Value; weight: number }>();
  private total = 0;

  constructor(private readonly rules: CacheRules<Value>) {}

  obtain(key: Key, make: () => Value): Value {
    const entry = this.entries.get(key) ?? { value: make(), weight: 0 };
    this.entries.delete(key);
    const weight = this.rules.weigh(entry.value);
    this.total += weight - entry.weight;
    entry.weight = weight;
    if (this.total > this.rules.budget) this.dropUntil(this.rules.budget);
    this.entries.set(key, entry);
    return entry.value;
  }

  clear(): void {
    this.dropUntil(-1);
  }

  private dropUntil(budget: number): void {
    for (const [key, { value, weight }] of this.entries) {
      if (this.total <= budget) return;
      this.entries.delete(key);
      this.total -= weight;
      this.rules.onDrop?.(value);
    }
  }
}
