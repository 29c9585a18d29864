// The commonest pieces of output, written four bytes at a time. Each may write up to `OVERRUN` bytes past its end.

export const OVERRUN = 4;

const GROUP = 10_000;

/** The four digits of each number below `GROUP`, the first in the lowest byte. */
const DIGIT_GROUPS = new Int32Array(GROUP);

/**
 * Fills the digit table. Call it before `putDecimal`. It is lazy, so runs that print nothing from the kernel skip it.
 */
export function prepareDigits(): void {
  if (DIGIT_GROUPS[0] !== 0) return;
  DIGIT_GROUPS[0] = 0x30303030;
  for (let number = 1; number < GROUP; number++) {
    DIGIT_GROUPS[number] = ((DIGIT_GROUPS[(number / 10) | 0] as number) >> 8) | ((0x30 + (number % 10)) << 24);
  }
}

export interface PackedText {
  words: Int32Array;
  length: number;
}

export function packText(text: string): PackedText {
  const words = new Int32Array(Math.ceil(text.length / 4));
  Buffer.from(words.buffer).write(text, 'latin1');
  return { words, length: text.length };
}

export function putText({ words, length }: PackedText, out: DataView, at: number): number {
  for (let index = 0; index < words.length; index++) out.setInt32(at + 4 * index, words[index] as number, true);
  return at + length;
}

/** Takes a number from 0 to 2^31 - 1. */
export function putDecimal(number: number, out: DataView, at: number): number {
  if (number >= GROUP) {
    const leading = (number / GROUP) | 0;
    at = putDecimal(leading, out, at);
    out.setInt32(at, DIGIT_GROUPS[number - leading * GROUP] as number, true);
    return at + 4;
  }
  const length = number < 10 ? 1 : number < 100 ? 2 : number < 1000 ? 3 : 4;
  out.setInt32(at, (DIGIT_GROUPS[number] as number) >> (32 - 8 * length), true);
  return at + length;
}

/** Copies a string up to its first NUL, out of a field whose size is a multiple of 4. */
export function putString(source: DataView, start: number, size: number, out: DataView, at: number): number {
  for (let done = 0; done < size; done += 4) {
    const word = source.getInt32(start + done, true);
    out.setInt32(at + done, word, true);
    // The lowest bit set here is the top bit of the first byte that is zero.
    const zeros = (word - 0x01010101) & ~word & 0x80808080;
    if (zeros !== 0) return at + done + ((31 - Math.clz32(zeros & -zeros)) >> 3);
  }
  return at + size;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
