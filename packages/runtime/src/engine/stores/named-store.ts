// A global in the kernel's memory, seen with names in place of tokens. Many addresses have one name, so several of
// the kernel's entries can be one entry here.
import { wrap, type Global } from '@tapline/module/ir';
import { Statistic, type Entry, type Item, type Keys } from '../interpreter/index.ts';
import type { Losses } from '../losses.ts';
import type { SnapshotStore } from './kernel-globals.ts';

export type Rename = (text: string) => string;

export const renamedKeys = (keys: Keys, rename: Rename): Keys =>
  keys.map((key) => (typeof key === 'string' ? rename(key) : key));

const identityOf = (keys: Keys): string => keys.join('\0');

interface Group {
  keys: Keys;
  members: Keys[];
}

export class NamedStore implements SnapshotStore {
  private groups: Map<string, Group> | undefined;

  /** `isCount`: the values are counters, so entries with the same name are summed. Otherwise the newest entry wins. */
  constructor(
    private readonly inner: SnapshotStore,
    private readonly global: Global,
    private readonly rename: Rename,
    private readonly isCount: boolean,
  ) {}

  get losses(): Losses | undefined {
    return this.inner.losses;
  }

  get(keys: Keys): Item | undefined {
    const items = this.membersOf(keys).flatMap((member) => this.inner.get(member) ?? []);
    const last = items.at(-1);
    if (typeof last === 'string') return this.rename(last);
    if (items.length <= 1) return last;
    if (typeof last === 'object')
      return (items as Statistic[]).reduce((sum, item) => sum.merge(item), new Statistic(this.global));
    return this.isCount ? wrap((items as bigint[]).reduce((sum, item) => sum + item)) : last;
  }

  set(keys: Keys, item: Item): boolean {
    const [first = keys, ...others] = this.membersOf(keys);
    for (const member of others) this.inner.delete(member);
    if (!this.inner.set(first, item)) return false;
    this.groups?.set(identityOf(keys), { keys, members: [first] });
    return true;
  }

  delete(keys: Keys): void {
    for (const member of this.membersOf(keys)) this.inner.delete(member);
    this.groups?.delete(identityOf(keys));
  }

  clear(): void {
    this.inner.clear();
    this.groups = undefined;
  }

  entries(): Entry[] {
    return [...this.grouped().values()].flatMap(({ keys }) => {
      const item = this.get(keys);
      return item === undefined ? [] : { keys, item };
    });
  }

  forget(): void {
    this.inner.forget();
    this.groups = undefined;
  }

  private membersOf(keys: Keys): Keys[] {
    return this.global.keys.includes('string') ? (this.grouped().get(identityOf(keys))?.members ?? []) : [keys];
  }

  private grouped(): Map<string, Group> {
    if (this.groups && this.global.keys.includes('string')) return this.groups;
    const groups = new Map<string, Group>();
    for (const entry of this.inner.entries()) {
      const keys = renamedKeys(entry.keys, this.rename);
      const identity = identityOf(keys);
      if (!groups.get(identity)?.members.push(entry.keys)) groups.set(identity, { keys, members: [entry.keys] });
    }
    return (this.groups = groups);
  }
}
