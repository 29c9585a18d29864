// A scalar in the control block.
import { STATISTIC, type Storage } from '@tapline/module/image';
import { wrap, type Global } from '@tapline/module/ir';
import type { ControlBlock } from '../../kernel/bpf/control.ts';
import type { Entry, Item, Keys } from '../interpreter/index.ts';
import { isExtreme } from './additions.ts';
import { itemBytes, readItem } from './codec.ts';
import type { SnapshotStore } from './kernel-globals.ts';

export class CellStore implements SnapshotStore {
  private snapshot: Buffer | undefined;

  constructor(
    private readonly global: Global,
    private readonly cell: Extract<Storage, { kind: 'cell' }>,
    private readonly control: ControlBlock,
  ) {}

  get(): Item | undefined {
    const item = readItem(this.global, this.seen());
    return typeof item === 'object' && item.count === 0n ? undefined : item;
  }

  set(_keys: Keys, item: Item | undefined): boolean {
    const bytes = itemBytes(item, this.cell.size);
    if (this.cell.kernelOnlyAdds && this.global.type !== 'string') this.addDifference(this.seen(), bytes);
    else this.eachWord((offset) => this.control.set(this.cell.offset + offset, bytes.readBigInt64LE(offset)));
    this.snapshot = bytes;
    return true;
  }

  delete(): void {
    this.clear();
  }

  clear(): void {
    this.set([], undefined);
  }

  entries(): Entry[] {
    const item = this.get();
    return item === undefined ? [] : [{ keys: [], item }];
  }

  forget(): void {
    this.snapshot = undefined;
  }

  private seen(): Buffer {
    if (this.snapshot) return this.snapshot;
    const bytes = Buffer.alloc(this.cell.size);
    this.eachWord((offset) => bytes.writeBigInt64LE(this.control.get(this.cell.offset + offset), offset));
    return (this.snapshot = bytes);
  }

  private addDifference(before: Buffer, after: Buffer): void {
    const { control, cell } = this;
    const sampledMeanwhile = control.get(cell.offset + STATISTIC.count) !== before.readBigInt64LE(STATISTIC.count);
    this.eachWord((offset) => {
      const word = after.readBigInt64LE(offset);
      if (!isExtreme(this.global, offset)) {
        control.add(cell.offset + offset, wrap(word - before.readBigInt64LE(offset)));
      } else if (
        !sampledMeanwhile ||
        BigInt.asUintN(64, word) > BigInt.asUintN(64, control.get(cell.offset + offset))
      ) {
        control.set(cell.offset + offset, word);
      }
    });
  }

  private eachWord(visit: (offset: number) => void): void {
    for (let offset = 0; offset < this.cell.size; offset += 8) visit(offset);
  }
}
