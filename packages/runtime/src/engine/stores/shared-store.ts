// An array in a hash map that both engines read and write.
import { CONTROL, ENTRY, type Storage } from '@tapline/module/image';
import type { Global } from '@tapline/module/ir';
import type { ControlBlock } from '../../kernel/bpf/control.ts';
import type { BpfMap } from '../../kernel/bpf/map.ts';
import type { Entry, Item, Keys } from '../interpreter/index.ts';
import type { Losses } from '../losses.ts';
import { addedBetween, merged } from './additions.ts';
import { byOrder, itemBytes, keyBytes, keysFit, readItem, readKeys } from './codec.ts';
import type { SnapshotStore } from './kernel-globals.ts';

interface Slot {
  key: Buffer;
  order: bigint;
  payload: Buffer;
}

const slotOf = (key: Buffer, value: Buffer): Slot => ({
  key,
  order: value.readBigInt64LE(ENTRY.order),
  payload: value.subarray(ENTRY.value),
});

export class SharedStore implements SnapshotStore {
  readonly losses = { additions: 0 } satisfies Losses;
  /** What this handler has seen, by key. A key that it found absent maps to nothing. */
  private readonly snapshot = new Map<string, Slot | undefined>();
  private seenAll = false;

  constructor(
    private readonly global: Global,
    private readonly storage: Extract<Storage, { kind: 'shared' }>,
    private readonly map: BpfMap,
    private readonly control: ControlBlock,
  ) {}

  get(keys: Keys): Item | undefined {
    if (!keysFit(keys, this.storage.keySizes)) return undefined;
    const slot = this.seen(keyBytes(keys, this.storage.keySizes));
    return slot && readItem(this.global, slot.payload);
  }

  set(keys: Keys, item: Item): boolean {
    const key = keyBytes(keys, this.storage.keySizes);
    const before = this.seen(key);
    const slot = { key, order: before?.order ?? this.nextOrder(), payload: itemBytes(item, this.payloadSize) };
    if (!this.write(slot, before) && !(this.global.wraps && this.dropOldest() && this.write(slot, before)))
      return false;
    this.snapshot.set(key.toString('latin1'), slot);
    return true;
  }

  delete(keys: Keys): void {
    if (keysFit(keys, this.storage.keySizes)) this.remove(this.seen(keyBytes(keys, this.storage.keySizes)));
  }

  clear(): void {
    for (const slot of this.slots()) this.remove(slot);
  }

  entries(): Entry[] {
    return this.slots().map(({ key, payload }) => ({
      keys: readKeys(this.global, this.storage.keySizes, key),
      item: readItem(this.global, payload),
    }));
  }

  forget(): void {
    this.snapshot.clear();
    this.seenAll = false;
  }

  private get payloadSize(): number {
    return this.map.valueSize - ENTRY.value;
  }

  private get keepsAdditions(): boolean {
    return this.storage.kernelOnlyAdds && this.global.type !== 'string';
  }

  private seen(key: Buffer): Slot | undefined {
    const identity = key.toString('latin1');
    if (!this.seenAll && !this.snapshot.has(identity)) {
      const value = this.map.get(key);
      this.snapshot.set(identity, value && slotOf(key, value));
    }
    return this.snapshot.get(identity);
  }

  private slots(): Slot[] {
    for (const { key, value } of this.seenAll ? [] : this.map.entries()) {
      const identity = key.toString('latin1');
      if (!this.snapshot.has(identity)) this.snapshot.set(identity, slotOf(key, value));
    }
    this.seenAll = true;
    return [...this.snapshot.values()].filter((slot) => slot !== undefined).sort(byOrder);
  }

  private nextOrder(): bigint {
    return this.control.add(CONTROL.order, 1n) + 1n;
  }

  private write(slot: Slot, before: Slot | undefined): boolean {
    if (!this.keepsAdditions) return this.map.put(slot.key, this.valueOf(slot));
    const added = before && this.takeAdditions(before);
    return this.mergeIn(added ? { ...slot, payload: merged(this.global, slot.payload, added) } : slot);
  }

  private remove(slot: Slot | undefined): void {
    if (!slot) return;
    this.snapshot.set(slot.key.toString('latin1'), undefined);
    if (!this.keepsAdditions) return this.map.delete(slot.key);
    const added = this.takeAdditions(slot);
    // New entries may have taken the room meanwhile.
    if (added && !this.mergeIn({ key: slot.key, order: this.nextOrder(), payload: added })) this.losses.additions++;
  }

  private dropOldest(): boolean {
    const [oldest] = this.slots();
    if (!oldest) return false;
    this.snapshot.set(oldest.key.toString('latin1'), undefined);
    this.map.delete(oldest.key);
    return true;
  }

  /** Takes the entry out of the map in one step, and gives what the kernel has added since it was seen. */
  private takeAdditions(seen: Slot): Buffer | undefined {
    const taken = this.map.take(seen.key);
    return taken && addedBetween(this.global, seen.payload, taken.subarray(ENTRY.value));
  }

  /** Puts an entry in, together with any that a handler has made under its key. False if the map is full. */
  private mergeIn(slot: Slot): boolean {
    for (let { payload } = slot; ;) {
      const outcome = this.map.insert(slot.key, this.valueOf({ ...slot, payload }));
      if (outcome !== 'exists') return outcome === 'inserted';
      const rival = this.map.take(slot.key);
      if (rival) payload = merged(this.global, payload, rival.subarray(ENTRY.value));
    }
  }

  private valueOf({ order, payload }: Slot): Buffer {
    const value = Buffer.alloc(this.map.valueSize);
    value.writeBigInt64LE(order, ENTRY.order);
    payload.copy(value, ENTRY.value);
    return value;
  }
}
