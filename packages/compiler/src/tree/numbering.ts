// Finds repeats, so that equal code or data is kept once.

/** Text that is the same for the same code, to find repeats by. It leaves out the fields named `ignored`. */
export const structuralKey = (code: unknown, ignored?: string): string =>
  JSON.stringify(code, (key, part: unknown) =>
    key === ignored ? undefined : typeof part === 'bigint' ? `${part}n` : part,
  );

/** Gives each item an index in a list when it is first asked for. */
export class Numbering<T> {
  readonly items: T[] = [];
  private readonly indexes = new Map<number | string, number>();

  /** `key` tells items apart. */
  indexOf(key: number | string, make: () => T): number {
    const index = this.indexes.get(key) ?? this.items.push(make()) - 1;
    this.indexes.set(key, index);
    return index;
  }

  /** For plain data, which is its own key. */
  indexOfValue(value: T): number {
    return this.indexOf(JSON.stringify(value), () => value);
  }
}
