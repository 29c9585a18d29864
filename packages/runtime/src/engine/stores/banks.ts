// Globals that the kernel only adds to. Handlers fill one bank while the runtime empties the other into its stores.
import { CONTROL, ENTRY } from '@tapline/module/image';
import { wrap, type Global } from '@tapline/module/ir';
import { Barrier } from '../../kernel/bpf/barrier.ts';
import type { ControlBlock } from '../../kernel/bpf/control.ts';
import { FIRST_INDEX, type BpfMap } from '../../kernel/bpf/map.ts';
import { roundToWords } from '../../kernel/host/map-size.ts';
import { accumulate, Statistic, type Keys, type Store } from '../interpreter/index.ts';
import { byOrder, readKeys } from './codec.ts';
import { renamedKeys, type Rename } from './named-store.ts';

export interface BankedGlobal {
  global: Global;
  keySizes: number[];
  maps: [BpfMap, BpfMap];
  store: Store;
  /** Set if its keys can hold tokens for names. */
  rename?: Rename;
}

interface Addition {
  keys: Keys;
  order: bigint;
  amount: bigint | Statistic;
}

type Bank = 0 | 1;

export class Banks {
  private barrier: Barrier | undefined;

  constructor(
    private readonly globals: BankedGlobal[],
    private readonly control: ControlBlock,
    private readonly onOverflow: (array: Global) => void,
  ) {}

  /** Brings the stores up to date with all that was added before the call. Nothing else may collect meanwhile. */
  async collect(): Promise<void> {
    const idle = this.switchBanks();
    await this.writers().wait();
    this.empty(idle);
  }

  /** As `collect`, for a caller that cannot wait for the event loop. */
  collectNow(): void {
    const idle = this.switchBanks();
    this.writers().waitNow();
    this.empty(idle);
  }

  /** As `collect`, when no probe is attached, so that there is nobody to wait for. */
  collectUnattached(): void {
    this.empty(this.active());
  }

  close(): void {
    this.barrier?.close();
  }

  private writers(): Barrier {
    return (this.barrier ??= new Barrier());
  }

  private active(): Bank {
    return this.control.get(CONTROL.bank) === 0n ? 0 : 1;
  }

  private switchBanks(): Bank {
    const old = this.active();
    this.control.set(CONTROL.bank, old === 0 ? 1n : 0n);
    return old;
  }

  private empty(bank: Bank): void {
    for (const { global, keySizes, maps, store, rename } of this.globals) {
      const additions =
        global.keys.length === 0 ? takeScalar(global, maps[bank]) : takeArray(global, keySizes, maps[bank]);
      const refused = additions.filter(
        ({ keys, amount }) => !accumulate(store, rename ? renamedKeys(keys, rename) : keys, amount),
      );
      if (refused.length > 0) this.onOverflow(global);
    }
  }
}

function takeScalar(global: Global, map: BpfMap): Addition[] {
  const value = map.get(FIRST_INDEX);
  if (!value?.some((byte) => byte !== 0)) return [];
  map.put(FIRST_INDEX, Buffer.alloc(value.length));
  return [{ keys: [], order: 0n, amount: total(global, value, cpuOffsets(map), 0) }];
}

function takeArray(global: Global, keySizes: number[], map: BpfMap): Addition[] {
  const cpus = cpuOffsets(map);
  const additions = map.takeEntries().map(({ key, value }) => {
    // Two CPUs can both record that they created an entry. The earlier creation order is used.
    const orders = cpus.map((cpu) => value.readBigInt64LE(cpu + ENTRY.order)).filter((order) => order !== 0n);
    return {
      keys: readKeys(global, keySizes, key),
      order: orders.reduce((least, order) => (order < least ? order : least), orders[0] ?? 0n),
      amount: total(global, value, cpus, ENTRY.value),
    };
  });
  return additions.sort(byOrder);
}

/** Where each CPU's part of a value starts. */
function cpuOffsets(map: BpfMap): number[] {
  const stride = roundToWords(map.spec.valueSize);
  return Array.from({ length: map.valueSize / stride }, (_, cpu) => cpu * stride);
}

function total(global: Global, value: Buffer, cpus: number[], field: number): bigint | Statistic {
  // A statistic starts with its count, so in either type a CPU whose first word is 0 added nothing.
  const used = cpus.map((cpu) => cpu + field).filter((offset) => value.readBigInt64LE(offset) !== 0n);
  return global.type === 'statistic'
    ? used.reduce((sum, offset) => sum.merge(Statistic.read(global, value, offset)), new Statistic(global))
    : used.reduce((sum, offset) => wrap(sum + value.readBigInt64LE(offset)), 0n);
}
