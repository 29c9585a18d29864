// The constant data of a module's programs: one array map, addressed directly.
import { sizeFor } from '../place/string-sizes.ts';
import { type Address, type Width, WIDTHS } from './bpf/operations.ts';

export interface LongTable {
  address: Address;
  width: Width;
  count: number;
}

export interface StringTable {
  /** Where each string starts, counted from `texts`. */
  starts: LongTable;
  texts: Address;
  textsSize: number;
}

function widthFor(values: bigint[]): Width {
  return WIDTHS.find((width) => values.every((value) => BigInt.asUintN(8 * width, value) === value)) ?? 8;
}

/** Up to eight bytes of a byte string, as they lie in memory. */
export const wordOf = (text: string): bigint => Buffer.from(text.padEnd(8, '\0'), 'latin1').readBigInt64LE();

export class Constants {
  private readonly pieces: string[] = [];
  private readonly offsets = new Map<string, number>();
  private readonly longTables = new Map<bigint[], LongTable>();
  private readonly stringTables = new Map<string[], StringTable>();
  size = 0;

  constructor(private readonly map: () => number) {}

  /** A byte string, padded with at least one zero to a whole word. */
  text(text: string): Address {
    let offset = this.offsets.get(text);
    if (offset === undefined) {
      this.offsets.set(text, (offset = this.size));
      const padded = text.padEnd(sizeFor(text.length), '\0');
      this.pieces.push(padded);
      this.size += padded.length;
    }
    return { base: this.map(), offset };
  }

  /** At least this many. Sizes are rounded so that there are few such runs. */
  zeros(size: number): Address {
    return this.text('\0'.repeat(Math.max(2 ** Math.ceil(Math.log2(size)), 1024)));
  }

  longs(values: bigint[]): LongTable {
    let table = this.longTables.get(values);
    if (!table) {
      const width = widthFor(values);
      // Each value is written whole, and the next one overwrites what it does not need.
      const bytes = Buffer.alloc(width * values.length + 8);
      values.forEach((value, index) => bytes.writeBigInt64LE(value, index * width));
      table = { address: this.text(bytes.toString('latin1', 0, width * values.length)), width, count: values.length };
      this.longTables.set(values, table);
    }
    return table;
  }

  strings(values: string[]): StringTable {
    let table = this.stringTables.get(values);
    if (!table) {
      let texts = '';
      const known = new Map<string, bigint>();
      const starts = values.map((value) => {
        const start = known.get(value) ?? BigInt((texts += `${value}\0`).length - value.length - 1);
        known.set(value, start);
        return start;
      });
      table = { starts: this.longs(starts), texts: this.text(texts), textsSize: texts.length };
      this.stringTables.set(values, table);
    }
    return table;
  }

  encode(): Uint8Array {
    return Buffer.from(this.pieces.join(''), 'latin1');
  }
}
