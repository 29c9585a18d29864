// Most changes to the bytes of a script or of JSON stop at its syntax. So an input can also be a list of edits to a seed.

/** No text starts with such a byte, bar a byte-order mark. */
const isEditList = (data) => data[0] >= 0x80 && data[0] < 0xc0;

/** Hands out the bytes of an input as choices. Each takes two, so that changing one leaves the rest in step. */
class Choices {
  offset = 1;

  constructor(data) {
    this.data = data;
  }

  get atEnd() {
    return this.offset + 2 > this.data.length;
  }

  below(count) {
    return this.atEnd ? 0 : this.data.readUInt16LE((this.offset += 2) - 2) % count;
  }

  of(items) {
    return items[this.below(items.length)];
  }
}

/** What the parser is given for an input of the fuzzer's. */
export function expand(target, data) {
  if (!target.edit || !isEditList(data)) return data;
  const choices = new Choices(data);
  return target.edit(choices.of(target.editable), choices);
}

/** The list of edits that picks a seed, and then makes these choices. */
export function editList(seed, choices = Buffer.alloc(0)) {
  return Buffer.concat([Buffer.of(0x80, seed & 0xff, seed >> 8), choices]);
}

const STRETCHED_SIZE = 1 << 18;

/** Repeats a few bytes of an input many times. That shows what takes quadratic time, or recurses without a bound. */
export function stretched(input, start, length) {
  const piece = input.subarray(start, start + length);
  const repeated = Buffer.alloc(STRETCHED_SIZE - (STRETCHED_SIZE % piece.length), piece);
  return Buffer.concat([input.subarray(0, start), repeated, input.subarray(start)]);
}
