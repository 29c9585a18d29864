// The symbol table that a kernel carries for its own use. Nothing points to it in a stripped image, so it is found
// by its shape. Each part starts at a multiple of 8 bytes:
//
//   [offsets, base] count | names | markers | [order] | tokens | token index [offsets, base]
//
// A name is a length and that many token numbers. Linux 6.4 moved the offsets from the front to the back.
// The newest kernels have no base, count each offset from where it is stored, and align the parts to 4 bytes.

export interface KernelSymbol {
  /** The letter that nm gives it. */
  type: string;
  name: string;
  /** Counted from an unknown base. */
  offset: number;
}

const TOKENS = 256;
const DIGIT_TOKENS = Buffer.from('0123456789'.replace(/./g, '$&\0'), 'latin1');
const FEWEST_SYMBOLS = 1000;
const MOST_SYMBOLS = 2_000_000;
const MOST_NAME_BYTES = 32 * 1024 * 1024;

const align = (offset: number, step: number): number => Math.ceil(offset / step) * step;

/** In order of address; undefined if the image has no table in a known layout. */
export function readKallsyms(image: Buffer): KernelSymbol[] | undefined {
  return readAligned(image, 8) ?? readAligned(image, 4);
}

function readAligned(image: Buffer, step: number): KernelSymbol[] | undefined {
  const tokens = findTokens(image, step);
  const table = tokens && findNames(image, tokens.start, step);
  if (!tokens || !table) return undefined;
  const { count, countAt } = table;
  const offsets =
    readOffsets(image, countAt - 8 - align(4 * count, step), count) ?? readOffsets(image, tokens.end, count);
  let at = countAt + step;
  return offsets?.map((offset) => {
    const end = nameEnd(image, at);
    let text = '';
    for (at += (image[at] ?? 0) < 0x80 ? 1 : 2; at < end; at++) text += tokens.texts[image[at] ?? 0];
    return { type: text.charAt(0), name: text.slice(1), offset };
  });
}

/** A character that occurs in any name is the token of its own number, so the digits stand together. */
function findTokens(image: Buffer, step: number): { texts: string[]; start: number; end: number } | undefined {
  for (let digits = image.indexOf(DIGIT_TOKENS); digits >= 0; digits = image.indexOf(DIGIT_TOKENS, digits + 1)) {
    let end = digits;
    for (let token = '0'.charCodeAt(0); token < TOKENS && end > 0; token++) end = image.indexOf(0, end) + 1;
    const index = align(end, step);
    if (end === 0 || index + 2 * TOKENS > image.length) continue;
    const start = digits - image.readUInt16LE(index + 2 * '0'.charCodeAt(0));
    const texts = image.toString('latin1', Math.max(start, 0), end - 1).split('\0');
    if (texts.length === TOKENS && image.readUInt16LE(index) === 0) return { texts, start, end: index + 2 * TOKENS };
  }
  return undefined;
}

function nameEnd(image: Buffer, at: number): number {
  const length = image[at] ?? 0;
  return length < 0x80 ? at + 1 + length : at + 2 + (length & 0x7f) + ((image[at + 1] ?? 0) << 7);
}

/** The markers that follow the names say where every 256th starts, which tells the true count from a lookalike. */
function findNames(image: Buffer, tokensStart: number, step: number): { count: number; countAt: number } | undefined {
  for (let countAt = tokensStart - 8; countAt >= Math.max(0, tokensStart - MOST_NAME_BYTES); countAt -= step) {
    const count = image.readUInt32LE(countAt);
    if (count < FEWEST_SYMBOLS || count > MOST_SYMBOLS || (step === 8 && image.readUInt32LE(countAt + 4) !== 0))
      continue;
    const start = countAt + step;
    let at = start;
    let secondMarker = 0;
    for (let index = 0; index < count && image[at] && at < tokensStart; index++) {
      if (index === 256) secondMarker = at - start;
      at = nameEnd(image, at);
    }
    const markers = align(at, step);
    if (secondMarker === 0 || markers + 8 > tokensStart) continue;
    if (image.readUInt32LE(markers) === 0 && image.readUInt32LE(markers + 4) === secondMarker)
      return { count, countAt };
  }
  return undefined;
}

/** Where per-CPU symbols are absolute, they come first, and every other offset is stored as -1 - offset. */
function readOffsets(image: Buffer, start: number, count: number): number[] | undefined {
  if (start < 0 || start + 4 * count > image.length) return undefined;
  const stored = Array.from({ length: count }, (_, index) => image.readInt32LE(start + 4 * index));
  const negated = (stored.at(-1) ?? 0) < 0;
  const offsets = negated ? stored.map((value) => (value < 0 ? -1 - value : -1)) : stored;
  const [first = 0] = stored;
  const fromTheirPlaces = stored.map((value, index) => value + 4 * index - first);
  return [offsets, fromTheirPlaces].find((all) => all.every((offset, index) => offset >= (all[index - 1] ?? -1)));
}
