// The stacks that handlers have sent, by id and by string. A run may see new ones for ever, so the oldest are dropped.
import { STACK, STACK_FLAGS } from '@tapline/module/image';
import { type Stack, textOf } from './stack.ts';

const MOST_BYTES = 64 << 20;
/** What a stack costs besides its record: its place in two maps, and its string. */
const OVERHEAD = 600;

export function decodeStack(record: Buffer): Stack {
  const word = (offset: number): number => Number(record.readBigUInt64LE(offset));
  const [flags, end] = [word(STACK.flags), STACK.frames + 8 * word(STACK.count)];
  const view = new DataView(record.buffer, record.byteOffset, record.length);
  const frames: bigint[] = [];
  for (let offset = STACK.frames; offset < end; offset += 8) frames.push(view.getBigUint64(offset, true));
  return {
    frames,
    unfinished: (flags & STACK_FLAGS.unfinished) !== 0,
    user: flags & STACK_FLAGS.user ? { pid: word(STACK.pid), when: word(STACK.when) } : undefined,
  };
}

export class KnownStacks {
  /** Each as a byte string, which takes far less memory than a `Buffer`. */
  private readonly records = new Map<bigint, string>();
  private readonly idsByText = new Map<string, bigint>();
  /** Strings are made only once one is asked for. */
  private isIndexed = false;
  private bytes = 0;

  constructor(private readonly longest: number) {}

  add(id: bigint, record: string): void {
    if (!this.records.delete(id)) this.bytes += record.length + OVERHEAD;
    this.records.set(id, record);
    if (this.isIndexed) this.index(id);
    if (this.bytes > MOST_BYTES) this.dropOldest();
  }

  get(id: bigint): Stack | undefined {
    const record = this.recordOf(id);
    return record && decodeStack(record);
  }

  recordOf(id: bigint): Buffer | undefined {
    const record = this.records.get(id);
    return record === undefined ? undefined : Buffer.from(record, 'latin1');
  }

  idOfText(text: string): bigint | undefined {
    if (!this.isIndexed) for (const id of this.records.keys()) this.index(id);
    this.isIndexed = true;
    return this.idsByText.get(text);
  }

  private index(id: bigint): void {
    const stack = this.get(id);
    if (stack?.user) this.idsByText.set(textOf(stack, id, this.longest), id);
  }

  private dropOldest(): void {
    for (const [id, record] of this.records) {
      if (this.bytes < 0.9 * MOST_BYTES) break;
      this.records.delete(id);
      this.bytes -= record.length + OVERHEAD;
    }
    for (const [text, id] of this.idsByText) if (!this.records.has(id)) this.idsByText.delete(text);
  }
}
