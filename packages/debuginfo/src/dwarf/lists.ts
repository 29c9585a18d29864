// Lists of address ranges: where an entry's code is, and where a variable is kept while each part of it runs.
import type { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import { AT, FORM } from './constants.ts';
import type { Entry } from './entry.ts';
import { isAddressIndex } from './forms.ts';
import type { Unit } from './unit.ts';

export interface Range {
  start: number;
  end: number;
}

type Item = Range & { expression?: Buffer };

interface ListKind {
  oldSection: string;
  section: string;
  base: number;
  /** What each code of DWARF 5 stands for, from 1. */
  codes: readonly ItemCode[];
  hasExpressions: boolean;
}

type ItemCode =
  'baseIndex' | 'indexes' | 'indexLength' | 'offsets' | 'default' | 'base' | 'addresses' | 'addressLength' | 'views';

const RANGES: ListKind = {
  oldSection: 'ranges',
  section: 'rnglists',
  base: AT.rangeListsBase,
  codes: ['baseIndex', 'indexes', 'indexLength', 'offsets', 'base', 'addresses', 'addressLength'],
  hasExpressions: false,
};

const LOCATIONS: ListKind = {
  oldSection: 'loc',
  section: 'loclists',
  base: AT.locationListsBase,
  codes: ['baseIndex', 'indexes', 'indexLength', 'offsets', 'default', 'base', 'addresses', 'addressLength', 'views'],
  hasExpressions: true,
};

const NEW_BASE = -1;

function readOldList(cursor: Cursor, base: number, { hasExpressions }: ListKind): Item[] {
  const items: Item[] = [];
  for (
    let start = cursor.address(), end = cursor.address();
    start !== 0 || end !== 0;
    start = cursor.address(), end = cursor.address()
  ) {
    if (start === NEW_BASE) base = end;
    else
      items.push({
        start: base + start,
        end: base + end,
        expression: hasExpressions ? cursor.bytes(cursor.u16()) : undefined,
      });
  }
  return items;
}

function readList(cursor: Cursor, base: number, kind: ListKind, unit: Unit): Item[] {
  const items: Item[] = [];
  const indexed = (): number => unit.addressAt(cursor.uleb());
  const add = (start: number, end: number): unknown =>
    items.push({ start, end, expression: kind.hasExpressions ? cursor.bytes(cursor.uleb()) : undefined });
  const addWithLength = (start: number): unknown => add(start, start + cursor.uleb());
  const readers: Record<ItemCode, () => unknown> = {
    baseIndex: () => (base = indexed()),
    base: () => (base = cursor.address()),
    indexes: () => add(indexed(), indexed()),
    indexLength: () => addWithLength(indexed()),
    offsets: () => add(base + cursor.uleb(), base + cursor.uleb()),
    default: () => add(-Infinity, Infinity),
    addresses: () => add(cursor.address(), cursor.address()),
    addressLength: () => addWithLength(cursor.address()),
    views: () => [cursor.uleb(), cursor.uleb()],
  };
  for (let number = cursor.u8(); number !== 0; number = cursor.u8()) {
    const code = kind.codes[number - 1];
    if (!code) throw malformed('DWARF', `a list holds an item of the unknown kind ${number}`);
    readers[code]();
  }
  return items;
}

function listOf(entry: Entry, attribute: number, kind: ListKind): Item[] {
  const { unit } = entry;
  const form = entry.form(attribute);
  let offset = entry.number(attribute);
  if (offset === undefined) return [];
  const root = unit.root();
  const base = root.number(AT.lowPc) ?? 0;
  if (unit.version < 5) return readOldList(unit.file.sections.at(kind.oldSection, offset), base, kind);
  if (form === FORM.rnglistx || form === FORM.loclistx) {
    offset = (root.number(kind.base) ?? 0) + unit.tableItem(kind.section, kind.base, offset, unit.offsetSize);
  }
  return readList(unit.file.sections.at(kind.section, offset), base, kind, unit);
}

/** An address, or else an offset from `base`. */
export function addressOf(entry: Entry, attribute: number, base: number): number | undefined {
  const form = entry.form(attribute);
  const value = entry.number(attribute);
  if (form === undefined || value === undefined) return undefined;
  return form === FORM.addr || isAddressIndex(form) ? value : base + value;
}

export function rangesOf(entry: Entry): Range[] {
  if (entry.has(AT.ranges)) return listOf(entry, AT.ranges, RANGES);
  const start = entry.number(AT.lowPc);
  return start === undefined ? [] : [{ start, end: addressOf(entry, AT.highPc, start) ?? start }];
}

/** For a caller that holds on to them. */
export function keptRangesOf(entry: Entry): Range[] {
  const ranges = rangesOf(entry);
  entry.unit.file.budget.keep(ranges.length);
  return ranges;
}

/** An empty range is what remains of code that was optimised away, and stands for its one address. */
export const covers = ({ start, end }: Range, address: number): boolean =>
  address === start || (address > start && address < end);

/** GCC says from which row at its first address an item holds, and up to which row at its last. */
function itemAtView(entry: Entry, items: Item[], address: number, view: number): Item | undefined {
  const offset = entry.number(AT.gnuLocationViews) ?? 0;
  const views = entry.unit.file.sections.at(entry.unit.version < 5 ? LOCATIONS.oldSection : LOCATIONS.section, offset);
  return items.find(({ start, end }) => {
    const [startView, endView] = [views.uleb(), views.uleb()];
    return (
      (address > start || (address === start && view >= startView)) &&
      (address < end || (address === end && view < endView))
    );
  });
}

/** The expression that an attribute has at an address. Where several hold there, with no view, the first. */
export function expressionAt(entry: Entry, attribute: number, address: number, view?: number): Buffer | undefined {
  const only = entry.block(attribute);
  if (only) return only;
  const items = listOf(entry, attribute, LOCATIONS);
  if (view !== undefined && entry.has(AT.gnuLocationViews)) return itemAtView(entry, items, address, view)?.expression;
  const holding = items.filter((item) => covers(item, address));
  // The default holds only where no other does, wherever it stands in the list.
  return (holding.find(({ end }) => end !== Infinity) ?? holding[0])?.expression;
}
