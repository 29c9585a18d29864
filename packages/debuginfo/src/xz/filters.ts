// The branch (BCJ) filters. Before compression, they turn the relative targets of calls into absolute ones, which
// repeat more often. Kernels are packed through the filter of their architecture.
import { damaged, XzError } from './errors.ts';

/**
 * Restores instructions in place, and gives how many bytes are final. The rest may be the start of an instruction, and
 * comes again with the next call. `address` is that of the first byte, modulo 2 ** 32.
 */
type Restore = (code: Buffer, address: number) => number;

/** Takes a block's content piece by piece, and gives it unfiltered. */
export type Filter = (pieces: Iterable<Buffer>) => Iterable<Buffer>;

/**
 * The filter made the operand of each call and jump (E8, E9) absolute if its top byte was 00 or FF. `skipped` has a
 * bit for each of the last three bytes that was such an opcode and was left alone: the operand overlaps theirs.
 */
function x86(): Restore {
  const isNear = (byte: number | undefined): boolean => byte === 0 || byte === 0xff;
  let skipped = 0;
  let previous = -4;
  return (code, address) => {
    let at = 0;
    for (const last = code.length - 5; at <= last; at++) {
      if (((code[at] ?? 0) & 0xfe) !== 0xe8) continue;
      skipped = at - previous > 3 ? 0 : (skipped << (at - previous - 1)) & 7;
      previous = at;
      const distance = 32 - Math.clz32(skipped);
      const isAmbiguous = skipped !== 0 && ((skipped & (skipped - 1)) !== 0 || isNear(code[at + 4 - distance]));
      if (isAmbiguous || !isNear(code[at + 4])) {
        skipped = (skipped << 1) | 1;
        continue;
      }
      const next = address + at + 5;
      let operand = code.readInt32LE(at + 1) - next;
      const shift = 24 - 8 * distance;
      if (skipped !== 0 && isNear((operand >>> shift) & 0xff)) operand = (operand ^ ((1 << (shift + 8)) - 1)) - next;
      code.writeInt32LE((operand << 7) >> 7, at + 1);
      at += 4;
    }
    previous -= at;
    return at;
  };
}

/** The filter changed every `bl`, and each `adrp` whose page is within 512 MiB. */
function arm64(): Restore {
  return (code, address) => {
    const end = code.length & ~3;
    for (let at = 0; at < end; at += 4) {
      const word = code.readInt32LE(at);
      if (word >>> 26 === 0x25) {
        code.writeInt32LE(0x94000000 | ((word - ((address + at) >>> 2)) & 0x03ffffff), at);
      } else if ((word & 0x9f000000) >>> 0 === 0x90000000) {
        const absolute = ((word >>> 29) & 3) | ((word >>> 3) & 0x1ffffc);
        if ((absolute + 0x20000) & 0x1c0000) continue;
        const page = ((absolute - ((address + at) >>> 12)) << 14) >> 14;
        code.writeInt32LE((word & 0x9000001f) | ((page & 3) << 29) | ((page & 0x1ffffc) << 3), at);
      }
    }
    return end;
  };
}

/** By ID. Those with no `restorer` are named only in the refusal. */
const FILTERS: Record<number, { name: string; restorer?: () => Restore }> = {
  3: { name: 'delta' },
  4: { name: 'x86', restorer: x86 },
  5: { name: 'PowerPC' },
  6: { name: 'IA-64' },
  7: { name: '32-bit ARM' },
  8: { name: 'ARM Thumb' },
  9: { name: 'SPARC' },
  10: { name: 'arm64', restorer: arm64 },
  11: { name: 'RISC-V' },
};

export function filterFor(id: number, properties: Buffer): Filter {
  const { name = `unknown ${id}`, restorer } = FILTERS[id] ?? {};
  if (!restorer) {
    throw new XzError('unsupported', `it uses the ${name} filter, and Tapline reads those for x86 and arm64`);
  }
  if (properties.length !== 0 && properties.length !== 4) throw damaged();
  return function* (pieces) {
    const restore = restorer();
    let address = properties.length === 0 ? 0 : properties.readInt32LE();
    let held: Buffer = Buffer.alloc(0);
    for (const piece of pieces) {
      const code = Buffer.concat([held, piece]);
      const done = restore(code, address);
      address = (address + done) | 0;
      held = code.subarray(done);
      yield code.subarray(0, done);
    }
    yield held;
  };
}
