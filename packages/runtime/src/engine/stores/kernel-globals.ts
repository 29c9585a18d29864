// The stores of a program that has a kernel part, and what keeps them in step with the kernel.
import type { KernelImage } from '@tapline/module/image';
import type { Global } from '@tapline/module/ir';
import type { ControlBlock } from '../../kernel/bpf/control.ts';
import type { BpfMap } from '../../kernel/bpf/map.ts';
import { createMemoryStore, type GlobalUse, type Store } from '../interpreter/index.ts';
import { Banks, type BankedGlobal } from './banks.ts';
import { CellStore } from './cell-store.ts';
import { NamedStore, type Rename } from './named-store.ts';
import { SharedStore } from './shared-store.ts';

export interface KernelMemory {
  storage: KernelImage['storage'];
  control: ControlBlock;
  map(index: number): BpfMap;
  /** Set if strings can hold tokens for names. */
  rename?: Rename;
}

export class KernelGlobals {
  readonly stores: Store[];
  readonly banks: Banks;
  private readonly snapshots = new Map<number, SnapshotStore>();
  private readonly banked = new Map<number, BankedGlobal>();

  constructor(globals: Global[], memory: KernelMemory, onOverflow: (array: Global) => void) {
    this.stores = globals.map((global, index) => this.createStore(global, index, memory));
    this.banks = new Banks([...this.banked.values()], memory.control, onOverflow);
  }

  /** Whether some bank is filled with an entry for each address, to be folded into one for each name. */
  get banksHoldTokens(): boolean {
    return [...this.banked.values()].some(({ rename }) => rename);
  }

  needsBanks({ touched }: GlobalUse): boolean {
    return [...touched].some((index) => this.banked.has(index));
  }

  forget({ touched }: GlobalUse): void {
    for (const index of touched) this.snapshots.get(index)?.forget();
  }

  private createStore(global: Global, index: number, memory: KernelMemory): Store {
    const storage = memory.storage[index] ?? { kind: 'runtime' };
    if (storage.kind === 'runtime') return createMemoryStore(global);
    const rename = [global.type, ...global.keys].includes('string') ? memory.rename : undefined;
    if (storage.kind === 'banked') {
      const { keySizes, maps } = storage;
      const store = createMemoryStore(global);
      this.banked.set(index, { global, keySizes, store, rename, maps: [memory.map(maps[0]), memory.map(maps[1])] });
      return store;
    }
    const inKernel =
      storage.kind === 'cell'
        ? new CellStore(global, storage, memory.control)
        : new SharedStore(global, storage, memory.map(storage.map), memory.control);
    const store = rename
      ? new NamedStore(inKernel, global, rename, storage.kind === 'shared' && storage.holdsCounts === true)
      : inKernel;
    this.snapshots.set(index, store);
    return store;
  }
}

/**
 * A global that kernel handlers change while a runtime handler runs. The handler sees each value as it first read it,
 * as it would under SystemTap's locks, and its writes take effect at once.
 */
export interface SnapshotStore extends Store {
  /** Called when the handler is done. */
  forget(): void;
}
