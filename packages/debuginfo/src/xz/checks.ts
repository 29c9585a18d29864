// The checksums of xz. Node.js has no CRC-64, and has CRC-32 only from 20.15 on.
import { createHash } from 'node:crypto';
import { damaged, XzError } from './errors.ts';

export interface Check {
  update(bytes: Uint8Array): unknown;
  /** As the file stores it. */
  digest(): Buffer;
}

/** A value of up to 64 bits is kept as two 32-bit halves, because a bigint is far slower. */
interface CrcTable {
  low: Int32Array;
  high: Int32Array;
}

/** Row n, of 256 entries, is the effect of a byte that n more bytes follow. So four bytes take one step. */
function crcTable(polynomialHigh: number, polynomialLow: number): CrcTable {
  const table = { low: new Int32Array(1024), high: new Int32Array(1024) };
  for (let byte = 0; byte < 256; byte++) {
    let low = byte;
    let high = 0;
    for (let row = 0; row < 4; row++) {
      for (let bit = 0; bit < 8; bit++) {
        const carry = -(low & 1);
        low = ((low >>> 1) | (high << 31)) ^ (polynomialLow & carry);
        high = (high >>> 1) ^ (polynomialHigh & carry);
      }
      table.low[256 * row + byte] = low;
      table.high[256 * row + byte] = high;
    }
  }
  return table;
}

let crc32Table: CrcTable | undefined;
let crc64Table: CrcTable | undefined;

/** CRC-32 is the case in which the high half stays 0. */
class Crc implements Check {
  private readonly table: CrcTable;
  private low = -1;
  private high = 0;

  constructor(private readonly size: 4 | 8) {
    this.table =
      size === 4 ? (crc32Table ??= crcTable(0, 0xedb88320)) : (crc64Table ??= crcTable(0xc96c5795, 0xd7870f42));
    if (size === 8) this.high = -1;
  }

  update(bytes: Uint8Array): this {
    const { low: lows, high: highs } = this.table;
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let { low, high } = this;
    let at = 0;
    for (const last = bytes.length - 4; at <= last; at += 4) {
      const word = low ^ words.getInt32(at, true);
      const a = 768 + (word & 0xff);
      const b = 512 + ((word >>> 8) & 0xff);
      const c = 256 + ((word >>> 16) & 0xff);
      const d = word >>> 24;
      low = high ^ (lows[a] ?? 0) ^ (lows[b] ?? 0) ^ (lows[c] ?? 0) ^ (lows[d] ?? 0);
      high = (highs[a] ?? 0) ^ (highs[b] ?? 0) ^ (highs[c] ?? 0) ^ (highs[d] ?? 0);
    }
    for (; at < bytes.length; at++) {
      const entry = (low ^ words.getUint8(at)) & 0xff;
      low = ((low >>> 8) | (high << 24)) ^ (lows[entry] ?? 0);
      high = (high >>> 8) ^ (highs[entry] ?? 0);
    }
    this.low = low;
    this.high = high;
    return this;
  }

  digest(): Buffer {
    const digest = Buffer.alloc(8);
    digest.writeInt32LE(~this.low, 0);
    digest.writeInt32LE(~this.high, 4);
    return digest.subarray(0, this.size);
  }
}

/** By the ID in a stream's flags. */
const CHECKS: Record<number, () => Check> = {
  0: () => ({ update: () => undefined, digest: () => Buffer.alloc(0) }),
  1: () => new Crc(4),
  4: () => new Crc(8),
  10: () => createHash('sha256'),
};

export function newCheck(id: number): Check {
  const check = CHECKS[id]?.();
  if (!check) throw new XzError('unsupported', `it has a checksum of the unknown type ${id}`);
  return check;
}

/** Each header has a CRC-32, whatever check the content has. */
export function verifyHeader(header: Uint8Array, stored: Buffer): void {
  if (!new Crc(4).update(header).digest().equals(stored)) throw damaged('the checksum of a header is wrong');
}
