// Receives the stacks that handlers send, and maps an id or a string to its frames and process. This file is loaded
// only for a module that takes stacks.
import { STACK, STACK_FLAGS, STACK_MARK, STACK_SIZE, type StackMaps } from '@tapline/module/image';
import type { BpfMap } from '../../kernel/bpf/map.ts';
import { RingBuffer } from '../../kernel/bpf/ring.ts';
import type { Reader } from '../../kernel/host/open-file.ts';
import { onWakeUp } from '../../kernel/libc/wake-ups.ts';
import type { ProcessTracker } from '../processes/tracker.ts';
import type { KernelObjects } from '../run/kernel-objects.ts';
import { decodeStack, KnownStacks } from './known-stacks.ts';
import { ID_AT_END, type Stack, idOf, textOf } from './stack.ts';
import type { Unwinder } from './unwinder.ts';

const TEXT_WITH_ID = /(?:0x[\da-f]+ )*\.\.\.([\da-f]{16})/g;
/** How long a record that another CPU is still writing may hold up the ones behind it. */
const UNFINISHED_RECORD_MS = 200;

export interface StackPlan {
  processes?: ProcessTracker;
  target?: number;
  reader?: Reader;
  /** The length of the longest string. */
  longest: number;
  warn: (text: string) => void;
}

export class StackReceiver {
  private readonly ring: RingBuffer;
  private readonly sent: BpfMap;
  private readonly known: KnownStacks;
  private readonly stopWatching: () => void;
  private sentCount = 0;

  private constructor(
    objects: KernelObjects,
    maps: StackMaps,
    private readonly longest: number,
    readonly unwinder: Unwinder | undefined,
  ) {
    const { fd } = objects.map(maps.ring);
    this.ring = new RingBuffer(fd, objects.ringSizeOf(maps.ring));
    this.sent = objects.map(maps.sent);
    this.sent.takeEntries();
    this.known = new KnownStacks(longest);
    this.stopWatching = onWakeUp(fd, () => this.catchUp());
  }

  static async start(objects: KernelObjects, maps: StackMaps, plan: StackPlan): Promise<StackReceiver> {
    let unwinder: Unwinder | undefined;
    if (maps.tables) {
      const [{ Tables }, { Unwinder }] = await Promise.all([import('./tables.ts'), import('./unwinder.ts')]);
      const tables = new Tables(objects.map(maps.tables.files), objects.map(maps.tables.words), plan.warn);
      unwinder = new Unwinder(tables, plan.processes);
      unwinder.preload(objects.image, plan.target, plan.reader);
    }
    return new StackReceiver(objects, maps, plan.longest, unwinder);
  }

  catchUp(): void {
    this.ring.drain((start, end) => this.take(this.ring.data.subarray(start, end)));
    this.unwinder?.tables.tidy();
    // Handlers then send each stack once more, which keeps those that are in use from being dropped as the oldest.
    if (this.sentCount < this.sent.spec.entries / 2) return;
    this.sent.takeEntries();
    this.sentCount = 0;
  }

  /** The whole of the stack that a handler made this string for. */
  find(text: string): Stack | undefined {
    const digits = ID_AT_END.exec(text)?.[1];
    const lookUp = (): Stack | undefined => {
      const id = digits === undefined ? this.known.idOfText(text) : BigInt(`0x${digits}`);
      return id === undefined ? undefined : this.known.get(id);
    };
    return this.eventually(lookUp);
  }

  /**
   * Returns the string that a handler would have made for a stack finished here, so that equal stacks are one array
   * key.
   */
  settle(text: string): string {
    if (!text.includes(STACK_MARK)) return text;
    return text.replace(TEXT_WITH_ID, (whole, digits: string) => {
      const id = BigInt(`0x${digits}`);
      const record = this.eventually(() => this.known.recordOf(id));
      const settledId = record?.readBigUInt64LE(STACK.id) ?? id;
      return record && settledId !== id ? textOf(decodeStack(record), settledId, this.longest) : whole;
    });
  }

  close(): void {
    this.stopWatching();
    this.ring.close();
    this.unwinder?.tables.close();
  }

  /** A stack's record is in the ring before anything that mentions it can be seen. */
  private eventually<T>(lookUp: () => T | undefined): T | undefined {
    let found = lookUp();
    if (found !== undefined) return found;
    const goal = this.ring.position + this.ring.backlog;
    for (let giveUpAt = Infinity; found === undefined && this.ring.position < goal && performance.now() < giveUpAt;) {
      this.catchUp();
      found = lookUp();
      giveUpAt = Math.min(giveUpAt, performance.now() + UNFINISHED_RECORD_MS);
    }
    return found;
  }

  private take(record: Buffer): void {
    const id = record.readBigUInt64LE(STACK.id);
    if (record.readUInt8(STACK.flags) & STACK_FLAGS.pending) return this.finish(id, record);
    this.sentCount++;
    this.known.add(id, record.toString('latin1'));
  }

  /** Records the finished stack under both its provisional id and the id of its complete frames. */
  private finish(pendingId: bigint, record: Buffer): void {
    const stack = decodeStack(record);
    const { pid = 0, when = 0 } = stack.user ?? {};
    stack.unfinished = !this.unwinder?.finish(pid, when, stack.frames, record.subarray(STACK_SIZE));
    const id = idOf(stack, record.readBigUInt64LE(STACK.process));
    const finished = Buffer.from(record.subarray(0, STACK.frames + 8 * stack.frames.length));
    finished.writeBigUInt64LE(id, STACK.id);
    finished.writeUInt8(STACK_FLAGS.user | (stack.unfinished ? STACK_FLAGS.unfinished : 0), STACK.flags);
    finished.writeUInt32LE(stack.frames.length, STACK.count);
    stack.frames.forEach((frame, index) =>
      finished.writeBigUInt64LE(BigInt.asUintN(64, frame), STACK.frames + 8 * index),
    );
    const text = finished.toString('latin1');
    for (const name of [pendingId, id]) this.known.add(name, text);
  }
}
