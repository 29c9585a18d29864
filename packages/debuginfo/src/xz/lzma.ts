// LZMA, as the chunks of an LZMA2 stream use it: literals and matches, on a range coder with adaptive probabilities.
// The coder's unsigned 32-bit numbers are kept as signed ones, which V8 holds in registers and never boxes.
import { damaged } from './errors.ts';

const PROBABILITY_BITS = 11;
const CERTAIN = 1 << PROBABILITY_BITS;
const ADAPTATION = 5;
/** The states below this follow a literal. */
const AFTER_MATCH = 7;
/** From this length on, a match is copied faster by the engine than by a loop. */
const LONG_MATCH = 32;

// Where each group of probabilities starts. A length takes: 2 choices | 16 × 8 short | 16 × 8 middle | 256 long
const LENGTH_SIZE = 514;
const AT = {
  isMatch: 0,
  isRepeat: 192,
  isFirst: 204,
  isSecond: 216,
  isThird: 228,
  isLong: 240,
  slot: 432,
  near: 688,
  aligned: 816,
  length: 832,
  repeatLength: 832 + LENGTH_SIZE,
  literal: 832 + 2 * LENGTH_SIZE,
};
const LITERAL_SIZE = 0x300;

export class LzmaDecoder {
  /** The latest output, which matches copy from. */
  private readonly window: Uint8Array;
  private position = 0;
  /** Where in the window the dictionary was last reset. It is negative once that byte has been dropped. */
  private origin = 0;
  private probabilities = new Uint16Array(0);
  private contextBits = 0;
  private literalMask = 0;
  private positionMask = 0;
  private state = 0;
  /** The latest four, each less 1. */
  private readonly distances = new Int32Array(4);
  private input: Uint8Array = new Uint8Array(0);
  private consumed = 0;
  private range = 0;
  private code = 0;

  /** The window must hold either all of the output, or `history` bytes and a chunk. */
  constructor(
    windowSize: number,
    private readonly history: number,
  ) {
    this.window = new Uint8Array(windowSize);
  }

  configure(properties: number): void {
    const literalBits = Math.floor(properties / 9) % 5;
    this.contextBits = properties % 9;
    if (properties >= 225 || this.contextBits + literalBits > 4) throw damaged();
    this.literalMask = (1 << literalBits) - 1;
    this.positionMask = (1 << Math.floor(properties / 45)) - 1;
    this.probabilities = new Uint16Array(AT.literal + (LITERAL_SIZE << (this.contextBits + literalBits)));
  }

  resetState(): void {
    this.probabilities.fill(CERTAIN / 2);
    this.state = 0;
    this.distances.fill(0);
  }

  resetDictionary(): void {
    this.origin = this.position;
  }

  /** Adds bytes that were not compressed to the history. */
  store(bytes: Uint8Array): void {
    this.makeRoom(bytes.length);
    this.window.set(bytes, this.position);
    this.position += bytes.length;
  }

  /** The result is a view of the window, which the next call may overwrite. */
  decode(chunk: Buffer, size: number): Uint8Array {
    if (chunk.length < 5 || chunk[0] !== 0) throw damaged();
    this.makeRoom(size);
    [this.input, this.consumed, this.range, this.code] = [chunk, 5, -1, chunk.readInt32BE(1)];
    const end = this.position + size;
    while (this.position < end) {
      const phase = (this.position - this.origin) & this.positionMask;
      if (this.bit(AT.isMatch + 16 * this.state + phase)) this.copy(this.match(phase), end);
      else this.literal();
    }
    this.refill();
    // Reading past the chunk gives zeros, so this one test stands for a test at each byte.
    if (this.consumed !== chunk.length || this.code !== 0) throw damaged();
    return this.window.subarray(end - size, end);
  }

  private makeRoom(size: number): void {
    if (this.position + size <= this.window.length) return;
    const dropped = this.position - this.history;
    this.window.copyWithin(0, dropped, this.position);
    this.position -= dropped;
    this.origin -= dropped;
    // Only its low four bits matter from here on, and it has to stay a small integer.
    if (this.origin < 0) this.origin = (this.origin & 15) - 16;
  }

  private refill(): void {
    if (this.range >>> 24 !== 0) return;
    this.range <<= 8;
    this.code = (this.code << 8) | (this.input[this.consumed++] ?? 0);
  }

  private bit(index: number): number {
    this.refill();
    const probability = this.probabilities[index] ?? 0;
    const bound = Math.imul(this.range >>> PROBABILITY_BITS, probability);
    if (this.code >>> 0 < bound >>> 0) {
      this.range = bound;
      this.probabilities[index] = probability + ((CERTAIN - probability) >> ADAPTATION);
      return 0;
    }
    this.range = (this.range - bound) | 0;
    this.code = (this.code - bound) | 0;
    this.probabilities[index] = probability - (probability >> ADAPTATION);
    return 1;
  }

  /**
   * Decodes a number, highest bit first, with a probability for each prefix. Most bits pass through here and cannot be
   * predicted, so this is `bit` again, with masks for branches and with the coder in locals.
   *
   * A literal after a match has a `guide`, the byte that would have continued the match. For as long as the bits agree
   * with it, they take their probabilities from two further tables, by the guide's bit.
   */
  private tree(start: number, bits: number, guide = -1): number {
    const { probabilities, input } = this;
    let { range, code, consumed } = this;
    let agrees = guide < 0 ? 0 : 0x100;
    let node = 1;
    for (let left = bits; left > 0; left--) {
      if (range >>> 24 === 0) {
        range <<= 8;
        code = (code << 8) | (input[consumed++] ?? 0);
      }
      guide <<= 1;
      const index = (start + node + agrees + (guide & agrees)) | 0;
      const probability = probabilities[index] ?? 0;
      const bound = Math.imul(range >>> PROBABILITY_BITS, probability);
      // All ones if the bit is 0, which is when code < bound.
      const isZero = -+(code >>> 0 < bound >>> 0) | 0;
      range = (bound & isZero) | ((range - bound) & ~isZero);
      code = (code - (bound & ~isZero)) | 0;
      // It moves by 1/32 of the way to CERTAIN or to 0. The 31 makes the shift round toward the old value.
      probabilities[index] = probability - ((probability - ((CERTAIN - 31) & isZero)) >> ADAPTATION);
      node = ((node << 1) + 1 + isZero) | 0;
      agrees &= guide ^ isZero;
    }
    this.range = range;
    this.code = code;
    this.consumed = consumed;
    return node - (1 << bits);
  }

  private reversedTree(start: number, bits: number): number {
    const value = this.tree(start, bits);
    let reversed = 0;
    for (let bit = 0; bit < bits; bit++) reversed = (reversed << 1) | ((value >> bit) & 1);
    return reversed;
  }

  /** Bits that are as likely to be 0 as 1. */
  private evenBits(count: number): number {
    let value = 0;
    for (let bit = 0; bit < count; bit++) {
      this.refill();
      const half = this.range >>> 1;
      const isZero = (this.code - half) >> 31;
      this.range = half;
      this.code = (this.code - (half & ~isZero)) | 0;
      value = (value << 1) + 1 + isZero;
    }
    return value;
  }

  private literal(): void {
    const { window, position, state, contextBits } = this;
    const offset = position - this.origin;
    const previous = offset > 0 ? (window[position - 1] ?? 0) : 0;
    const context = ((offset & this.literalMask) << contextBits) + (previous >> (8 - contextBits));
    const guide = state < AFTER_MATCH ? -1 : (window[position - (this.distances[0] ?? 0) - 1] ?? 0);
    window[position] = this.tree(AT.literal + LITERAL_SIZE * context, 8, guide);
    this.position = position + 1;
    this.state = state < 4 ? 0 : state < 10 ? state - 3 : state - 6;
  }

  /** Gives its length, and puts its distance first. */
  private match(phase: number): number {
    const { state, distances } = this;
    const followsLiteral = state < AFTER_MATCH;
    if (!this.bit(AT.isRepeat + state)) {
      const length = this.length(AT.length, phase);
      this.putFirst(this.distance(length), 3);
      this.state = followsLiteral ? 7 : 10;
      return length;
    }
    if (this.bit(AT.isFirst + state)) {
      const age = this.bit(AT.isSecond + state) ? 2 + this.bit(AT.isThird + state) : 1;
      this.putFirst(distances[age] ?? 0, age);
    } else if (!this.bit(AT.isLong + 16 * state + phase)) {
      this.state = followsLiteral ? 9 : 11;
      return 1;
    }
    this.state = followsLiteral ? 8 : 11;
    return this.length(AT.repeatLength, phase);
  }

  private putFirst(distance: number, replacedAge: number): void {
    const { distances } = this;
    for (let age = replacedAge; age > 0; age--) distances[age] = distances[age - 1] ?? 0;
    distances[0] = distance;
  }

  private length(start: number, phase: number): number {
    if (!this.bit(start)) return 2 + this.tree(start + 2 + 8 * phase, 3);
    return this.bit(start + 1) ? 18 + this.tree(start + 258, 8) : 10 + this.tree(start + 130 + 8 * phase, 3);
  }

  /** One of 2 GiB or more comes out negative. */
  private distance(length: number): number {
    const slot = this.tree(AT.slot + 64 * Math.min(length - 2, 3), 6);
    if (slot < 4) return slot;
    const bits = (slot >> 1) - 1;
    const base = (2 | (slot & 1)) << bits;
    if (slot < 14) return base | this.reversedTree(AT.near + base - slot, bits);
    return base | (this.evenBits(bits - 4) << 4) | this.reversedTree(AT.aligned, 4);
  }

  private copy(length: number, end: number): void {
    const { window, position } = this;
    const distance = this.distances[0] ?? 0;
    const from = position - distance - 1;
    if (distance < 0 || distance >= this.history || from < this.origin || position + length > end) throw damaged();
    if (length >= LONG_MATCH && distance === 0) window.fill(window[from] ?? 0, position, position + length);
    else if (length >= LONG_MATCH && distance >= length) window.copyWithin(position, from, from + length);
    else for (let at = 0; at < length; at++) window[position + at] = window[from + at] ?? 0;
    this.position = position + length;
  }
}
