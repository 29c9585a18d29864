// LZMA, as the chunks of an LZMA2 stream use it. The libraries for it are asynchronous, and a script cannot wait.
import { malformed } from '../errors.ts';

const PROBABILITY_BITS = 11;
const EVEN = 1 << (PROBABILITY_BITS - 1);
const ADAPTATION = 5;
const TOP = 2 ** 24;
/** The states below this follow a literal. */
const AFTER_MATCH = 7;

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

export const damagedXz = (): Error => malformed('ELF', 'its compressed symbols are damaged');

export class LzmaDecoder {
  position = 0;
  /** No match reaches before this. */
  dictionaryStart = 0;
  private probabilities = new Uint16Array(0);
  private contextBits = 0;
  private literalMask = 0;
  private positionMask = 0;
  private state = 0;
  /** The latest four, each less 1. */
  private distances = [0, 0, 0, 0];
  private input: Uint8Array = new Uint8Array(0);
  private consumed = 0;
  private range = 0;
  private code = 0;

  constructor(readonly output: Uint8Array) {}

  configure(properties: number): void {
    const literalBits = Math.floor(properties / 9) % 5;
    this.contextBits = properties % 9;
    if (properties >= 225 || this.contextBits + literalBits > 4) throw damagedXz();
    this.literalMask = (1 << literalBits) - 1;
    this.positionMask = (1 << Math.floor(properties / 45)) - 1;
    this.probabilities = new Uint16Array(AT.literal + (LITERAL_SIZE << (this.contextBits + literalBits)));
  }

  reset(): void {
    this.probabilities.fill(EVEN);
    this.state = 0;
    this.distances.fill(0);
  }

  decode(chunk: Buffer, size: number): void {
    if (chunk.length < 5) throw damagedXz();
    [this.input, this.consumed, this.range, this.code] = [chunk, 5, 2 ** 32 - 1, chunk.readUInt32BE(1)];
    const end = this.position + size;
    while (this.position < end) {
      const phase = (this.position - this.dictionaryStart) & this.positionMask;
      if (this.bit(AT.isMatch + 16 * this.state + phase)) this.copy(this.match(phase), end);
      else this.literal();
    }
  }

  private refill(): void {
    if (this.range >= TOP) return;
    if (this.consumed >= this.input.length) throw damagedXz();
    this.range *= 256;
    this.code = this.code * 256 + (this.input[this.consumed++] ?? 0);
  }

  private bit(index: number): number {
    this.refill();
    const probability = this.probabilities[index] ?? EVEN;
    const bound = (this.range >>> PROBABILITY_BITS) * probability;
    if (this.code < bound) {
      this.range = bound;
      this.probabilities[index] = probability + ((2 * EVEN - probability) >> ADAPTATION);
      return 0;
    }
    this.range -= bound;
    this.code -= bound;
    this.probabilities[index] = probability - (probability >> ADAPTATION);
    return 1;
  }

  private tree(start: number, bits: number): number {
    let node = 1;
    while (node < 1 << bits) node = 2 * node + this.bit(start + node);
    return node - (1 << bits);
  }

  private reversedTree(start: number, bits: number): number {
    const value = this.tree(start, bits);
    let reversed = 0;
    for (let bit = 0; bit < bits; bit++) reversed = (reversed << 1) | ((value >> bit) & 1);
    return reversed;
  }

  private evenBits(count: number): number {
    let value = 0;
    for (let bit = 0; bit < count; bit++) {
      this.refill();
      this.range >>>= 1;
      value = 2 * value + Number(this.code >= this.range);
      if (this.code >= this.range) this.code -= this.range;
    }
    return value;
  }

  private literal(): void {
    const { output, position, state, contextBits } = this;
    const offset = position - this.dictionaryStart;
    const previous = offset > 0 ? (output[position - 1] ?? 0) : 0;
    const start =
      AT.literal + LITERAL_SIZE * (((offset & this.literalMask) << contextBits) + (previous >> (8 - contextBits)));
    // After a match, the byte that would have continued it guides the bits, for as long as they agree.
    const guide = state < AFTER_MATCH ? 0 : (output[position - (this.distances[0] ?? 0) - 1] ?? 0);
    let node = 1;
    for (let agrees = state >= AFTER_MATCH, shift = 7; shift >= 0; shift--) {
      const expected = (guide >> shift) & 1;
      const bit = this.bit(start + node + (agrees ? (1 + expected) << 8 : 0));
      agrees &&= bit === expected;
      node = 2 * node + bit;
    }
    output[this.position++] = node;
    this.state = state < 4 ? 0 : state < 10 ? state - 3 : state - 6;
  }

  /** Gives its length, and puts its distance first. */
  private match(phase: number): number {
    const { state, distances } = this;
    const follow = (afterLiteral: number, afterMatch: number): number =>
      (this.state = state < AFTER_MATCH ? afterLiteral : afterMatch);
    if (!this.bit(AT.isRepeat + state)) {
      const length = this.length(AT.length, phase);
      distances.unshift(this.distance(length));
      distances.pop();
      follow(7, 10);
      return length;
    }
    if (this.bit(AT.isFirst + state)) {
      const age = this.bit(AT.isSecond + state) ? 2 + this.bit(AT.isThird + state) : 1;
      distances.unshift(...distances.splice(age, 1));
    } else if (!this.bit(AT.isLong + 16 * state + phase)) {
      follow(9, 11);
      return 1;
    }
    follow(8, 11);
    return this.length(AT.repeatLength, phase);
  }

  private length(start: number, phase: number): number {
    if (!this.bit(start)) return 2 + this.tree(start + 2 + 8 * phase, 3);
    return this.bit(start + 1) ? 18 + this.tree(start + 258, 8) : 10 + this.tree(start + 130 + 8 * phase, 3);
  }

  private distance(length: number): number {
    const slot = this.tree(AT.slot + 64 * Math.min(length - 2, 3), 6);
    if (slot < 4) return slot;
    const bits = (slot >> 1) - 1;
    const base = (2 | (slot & 1)) * 2 ** bits;
    if (slot < 14) return base + this.reversedTree(AT.near + base - slot, bits);
    return base + 16 * this.evenBits(bits - 4) + this.reversedTree(AT.aligned, 4);
  }

  private copy(length: number, end: number): void {
    const { output } = this;
    let from = this.position - (this.distances[0] ?? 0) - 1;
    if (from < this.dictionaryStart || this.position + length > end) throw damagedXz();
    for (let left = length; left > 0; left--) output[this.position++] = output[from++] ?? 0;
  }
}
