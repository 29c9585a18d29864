import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { indexRecords, type Layout, readBtfSections } from './format.ts';

/** One type, as it is stored. */
export interface BtfRecord {
  kind: number;
  flag: boolean;
  name: string;
  sizeOrType: number;
  /** What follows the first three words. */
  rest: Uint32Array;
}

/** A search costs about this fraction of hashing every name, so hashing waits until searches have cost as much. */
const SEARCHES_BEFORE_HASHING = 40;
const BUCKETS = 1 << 17;
/** Twice the kernel's own limit. Many records that all led into one long string would fill the memory. */
const LONGEST_NAME = 1024;

function bucketOf(bytes: Uint8Array, start: number): number {
  let hash = 0;
  const end = start + LONGEST_NAME;
  for (let at = start, byte = bytes[at]; byte && at < end; byte = bytes[++at]) hash = (Math.imul(hash, 31) + byte) | 0;
  return (hash ^ (hash >>> 17)) & (BUCKETS - 1);
}

/** The records and strings of one BTF file. A module's ids and string offsets carry on from those of its base. */
export class BtfTable {
  readonly firstId: number;
  private readonly firstString: number;
  private readonly types: Uint32Array;
  private readonly strings: Buffer;
  private readonly layout: Layout;
  private readonly index = lazy(() => indexRecords(this.types, this.layout));
  private readonly hashed = lazy(() => this.hashNames());
  private searches = 0;

  constructor(
    bytes: Uint8Array,
    private readonly base?: BtfTable,
  ) {
    ({ types: this.types, strings: this.strings, layout: this.layout } = readBtfSections(bytes));
    if (!base && this.strings[0] !== 0) throw malformed('BTF', "it is a module's, and needs its kernel's beside it");
    this.firstId = base ? base.endId : 1;
    this.firstString = base ? base.firstString + base.strings.length : 0;
  }

  get endId(): number {
    return this.firstId + this.index().starts.length;
  }

  string(offset: number): string {
    if (this.base && offset < this.firstString) return this.base.string(offset);
    const start = offset - this.firstString;
    if (start >= this.strings.length) throw malformed('BTF', 'a name lies outside its strings');
    const end = this.strings.indexOf(0, start);
    if (end - start > LONGEST_NAME) throw malformed('BTF', `a name is longer than ${LONGEST_NAME} bytes`);
    return this.strings.toString('latin1', start, end);
  }

  /** Where the string is stored, in this file and in its base. A file holds each string once. */
  offsetsOf(text: string): number[] {
    const inBase = this.base?.offsetsOf(text) ?? [];
    // Searching for a leading NUL as well would stop at every string.
    const wanted = Buffer.from(`${text}\0`, 'latin1');
    for (let at = this.strings.indexOf(wanted); at >= 0; at = this.strings.indexOf(wanted, at + 1)) {
      if (at === 0 || this.strings[at - 1] === 0) return [...inBase, this.firstString + at];
    }
    return inBase;
  }

  record(id: number): BtfRecord {
    if (this.base && id < this.firstId) return this.base.record(id);
    const { starts } = this.index();
    const start = starts[id - this.firstId];
    if (start === undefined) throw malformed('BTF', `it refers to type ${id}, which it does not have`);
    const info = this.types[start + 1] ?? 0;
    return {
      kind: (info >>> 24) & 0x7f,
      flag: info >>> 31 === 1,
      name: this.string(this.types[start] ?? 0),
      sizeOrType: this.types[start + 2] ?? 0,
      rest: this.types.subarray(start + 3, starts[id - this.firstId + 1]),
    };
  }

  /** This file's own records of one kind. */
  idsOfKind(kind: number): number[] {
    const { starts } = this.index();
    const { types, firstId } = this;
    const ids: number[] = [];
    for (let index = 0; index < starts.length; index++) {
      if ((((types[(starts[index] ?? 0) + 1] ?? 0) >>> 24) & 0x7f) === kind) ids.push(firstId + index);
    }
    return ids;
  }

  /** The name of one of this file's own records. */
  nameOf(id: number): string {
    return this.string(this.index().names[id - this.firstId] ?? 0);
  }

  /** This file's own records that have the name, in ascending order. */
  idsNamed(name: string): number[] {
    if (name === '') return [];
    const ids: number[] = [];
    if (this.searches++ < SEARCHES_BEFORE_HASHING) {
      const { names } = this.index();
      for (const offset of this.offsetsOf(name)) {
        for (let at = names.indexOf(offset); at >= 0; at = names.indexOf(offset, at + 1)) ids.push(this.firstId + at);
      }
      return ids.sort((a, b) => a - b);
    }
    const { heads, next } = this.hashed();
    for (let link = heads[bucketOf(Buffer.from(name, 'latin1'), 0)]; link; link = next[link]) {
      const id = this.firstId + link - 1;
      if (this.nameOf(id) === name) ids.push(id);
    }
    return ids;
  }

  /** Chains of records by the hash of their names. A link is a record's index plus one. */
  private hashNames(): { heads: Uint32Array; next: Uint32Array } {
    const { names } = this.index();
    const heads = new Uint32Array(BUCKETS);
    const next = new Uint32Array(names.length + 1);
    for (let link = names.length; link > 0; link--) {
      const offset = names[link - 1];
      if (!offset) continue;
      const bucket = this.bucketAt(offset);
      next[link] = heads[bucket] ?? 0;
      heads[bucket] = link;
    }
    return { heads, next };
  }

  private bucketAt(offset: number): number {
    if (this.base && offset < this.firstString) return this.base.bucketAt(offset);
    return bucketOf(this.strings, offset - this.firstString);
  }
}
