// The named constants that the library decodes numbers with. All sets share three tables, so that one small function
// serves them all, in either engine.
import type { Table } from '@tapline/module/ir';

/** Enumerators count up from 0, and match a whole number. Flags double from 1, and match their own bits. */
export type SetKind = 'enumerators' | 'flags';

export class ConstantSets {
  readonly tables: Record<'name' | 'value' | 'mask', number>;
  private readonly names: string[] = [];
  private readonly values: bigint[] = [];
  private readonly masks: bigint[] = [];

  constructor(tables: Table[]) {
    this.tables = {
      name: tables.push({ type: 'string', values: this.names }) - 1,
      value: tables.push({ type: 'long', values: this.values }) - 1,
      mask: tables.push({ type: 'long', values: this.masks }) - 1,
    };
  }

  /**
   * Gives the set's first row. A mask of 0 follows its last. The list's entries are `NAME`, `NAME=VALUE`, or
   * `NAME=VALUE/MASK` for one value of a field. A name that starts with `:` goes without the prefix.
   */
  add(kind: SetKind, prefix: string, list: string): number {
    const first = this.names.length;
    let next = kind === 'flags' ? 1n : 0n;
    for (const [, bare, name = '', given, mask] of list.matchAll(/(:?)(\w+)(?:=(-?\w+))?(?:\/(-?\w+))?/g)) {
      const value = given === undefined ? next : BigInt(given);
      this.push(bare ? name : prefix + name, value, mask ? BigInt(mask) : kind === 'flags' ? value : -1n);
      if (!mask) next = kind === 'flags' ? value * 2n : value + 1n;
    }
    this.push('', 0n, 0n);
    return first;
  }

  private push(name: string, value: bigint, mask: bigint): void {
    this.names.push(name);
    this.values.push(value);
    this.masks.push(mask);
  }
}
