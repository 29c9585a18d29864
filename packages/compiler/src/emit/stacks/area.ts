// What a handler that takes stacks has in scratch memory, ahead of its own variables, and the maps that it needs.
//
//   kernel stack | user stack | walk | the unwinder's own words | a copy of a kernel structure | of user memory
import { FILE_KEY_SIZE, FILE_TABLE_SIZE, RULE_SIZE, STACK, STACK_SIZE, WALK, WALK_SIZE } from '@tapline/module/image';
import type { MapSpec, StackMaps } from '@tapline/module/image';
import { after, type Address } from '../bpf/operations.ts';
import { inScratch } from '../scratch.ts';

export type StackKind = 'kernel' | 'user';

const OWN_WORDS = [
  ...['userTaken', 'kernelTaken', 'mm'],
  // The mapping that the walk is in: its addresses, what to add to one for its file offset, and its `FILE_TABLE`.
  ...['codeStart', 'codeEnd', 'codeShift', 'table', 'firstBucket', 'buckets'],
  ...['address', 'node', 'row', 'rows', 'base', 'frame', 'pc', 'fp', 'nextFlags', 'textLength', 'blockAt'],
] as const;

/** Holds a node of a maple tree, or `struct pt_regs`. */
const COPY_SIZE = 272;

/** A stack is read in aligned blocks, since one of these costs little more to read than a word does. */
export const BLOCK_SIZE = 512;

export const STACK_AREA_SIZE = 2 * STACK_SIZE + WALK_SIZE + 8 * OWN_WORDS.length + RULE_SIZE + COPY_SIZE + BLOCK_SIZE;

/** The larger has room for copies of stacks' memory. */
const RING_SIZES = { user: 4 << 20, kernel: 1 << 20 };
const MOST_SENT = 16_384;
const MOST_FILES = 4096;

const fieldsAt = <Name extends string>(start: Address, offsets: Record<Name, number>): Record<Name, Address> =>
  Object.fromEntries(Object.entries<number>(offsets).map(([name, offset]) => [name, after(start, offset)])) as Record<
    Name,
    Address
  >;

export type StackFields = Record<keyof typeof STACK, Address>;

export class StackResources {
  readonly kernel: StackFields;
  readonly user: StackFields;
  readonly walk: Record<keyof typeof WALK, Address>;
  readonly own: Record<(typeof OWN_WORDS)[number], Address>;
  readonly rule: Address;
  readonly copy: Address;
  readonly block: Address;
  private channel?: StackMaps;
  private tableMaps?: StackMaps['tables'];

  constructor(
    start: number,
    private readonly tableKilobytes: number,
    private readonly maps: MapSpec[],
  ) {
    this.kernel = fieldsAt(inScratch(start), STACK);
    this.user = fieldsAt(inScratch(start + STACK_SIZE), STACK);
    this.walk = fieldsAt(inScratch(start + 2 * STACK_SIZE), WALK);
    const ownStart = inScratch(start + 2 * STACK_SIZE + WALK_SIZE);
    const offsets = Object.fromEntries(OWN_WORDS.map((name, index) => [name, 8 * index]));
    this.own = fieldsAt(ownStart, offsets as Record<(typeof OWN_WORDS)[number], number>);
    this.rule = after(ownStart, 8 * OWN_WORDS.length);
    this.copy = after(this.rule, RULE_SIZE);
    this.block = after(this.copy, COPY_SIZE);
  }

  register(number: number): Address {
    return after(this.walk.registers, 8 * number);
  }

  get toRuntime(): StackMaps {
    return (this.channel ??= {
      ring: this.add({ name: 'stacks', type: 'ringBuffer', keySize: 0, valueSize: 0, entries: RING_SIZES.kernel }),
      sent: this.add({ name: 'stacks_sent', type: 'hash', keySize: 8, valueSize: 8, entries: MOST_SENT }),
    });
  }

  get tables(): NonNullable<StackMaps['tables']> {
    if (!this.tableMaps) {
      Object.assign(this.maps[this.toRuntime.ring] ?? {}, { entries: RING_SIZES.user });
      const files = { keySize: FILE_KEY_SIZE, valueSize: FILE_TABLE_SIZE, entries: MOST_FILES };
      const words = { keySize: 4, valueSize: 8, entries: this.tableKilobytes * 128, mappable: true };
      this.tableMaps = {
        files: this.add({ name: 'unwind_files', type: 'hash', ...files }),
        words: this.add({ name: 'unwind_tables', type: 'array', ...words }),
      };
    }
    return this.tableMaps;
  }

  /** For the image. Nothing if no handler sends a stack. */
  get described(): StackMaps | undefined {
    return this.channel && { ...this.channel, tables: this.tableMaps };
  }

  private add(spec: MapSpec): number {
    return this.maps.push(spec) - 1;
  }
}
