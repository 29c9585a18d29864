// The BTF that tells the verifier which of a program's functions it may check once, on their own.
import type { AssembledFunction } from './link.ts';

const KIND = { integer: 1, function: 12, prototype: 13 } as const;
const MAGIC_AND_VERSION = 0x0001eb9f;
const HEADER_SIZE = 24;
const SIGNED_64_BITS = 0x01000040;

export class FunctionTypes {
  private readonly words: number[] = [];
  private strings = '\0';
  private count = 0;
  private readonly ids = new Map<string, number>();

  idOf({ name, linkage, parameterCount }: AssembledFunction): number {
    // The verifier follows the others from their callers, and needs no parameters for them.
    const arity = linkage === 'global' ? parameterCount : 0;
    const long = this.type('long', () => [this.text('long'), KIND.integer << 24, 8, SIGNED_64_BITS]);
    const prototype = this.type(`(${arity})`, () => [
      ...[0, (KIND.prototype << 24) | arity, long],
      ...Array.from({ length: arity }, (_, index) => [this.text(`a${index}`), long]).flat(),
    ]);
    const info = (KIND.function << 24) | Number(linkage === 'global');
    return this.type(`${name}()`, () => [this.text(name), info, prototype]);
  }

  encode(): Uint8Array {
    if (this.count === 0) return new Uint8Array();
    const typesSize = 4 * this.words.length;
    const words = [MAGIC_AND_VERSION, HEADER_SIZE, 0, typesSize, typesSize, this.strings.length, ...this.words];
    const bytes = new Uint8Array(HEADER_SIZE + typesSize + this.strings.length);
    const view = new DataView(bytes.buffer);
    words.forEach((word, index) => view.setUint32(4 * index, word, true));
    new TextEncoder().encodeInto(this.strings, bytes.subarray(HEADER_SIZE + typesSize));
    return bytes;
  }

  private type(key: string, describe: () => number[]): number {
    if (!this.ids.has(key)) {
      this.words.push(...describe());
      this.ids.set(key, ++this.count);
    }
    return this.ids.get(key) ?? 0;
  }

  private text(text: string): number {
    const offset = this.strings.length;
    this.strings += `${text}\0`;
    return offset;
  }
}
