// The units of a debug file. Each is a tree of entries, with the tables that they index.
import type { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { countUpTo } from '../search.ts';
import type { Budget } from './budget.ts';
import { AT, FORM } from './constants.ts';
import { Entry, type Shape } from './entry.ts';
import { readExtent, readOffset } from './extent.ts';
import { isAddressIndex, isStringIndex, readForm } from './forms.ts';
import { LineTable } from './lines.ts';
import type { Sections } from './sections.ts';

const UNIT_TYPE = { compile: 1, type: 2, skeleton: 4 } as const;
/** More than DWARF has kinds of. Some take no bytes, so an entry's size does not bound the time to read it. */
const MOST_ATTRIBUTES = 256;
/** Of a name that is stored in its entry, what the entry's own objects are taken to pay for. */
const SHORT_NAME = 256;

export class DebugFile {
  readonly budget: Budget;
  readonly units = lazy(
    () => this.unitOffsets?.map((start) => new Unit(this, 'info', start)) ?? this.readUnits('info'),
  );
  /** With the type units that DWARF 4 keeps in a section of their own. */
  readonly allUnits = lazy(() => [...this.units(), ...this.readUnits('types')]);
  private readonly shapeTables = new Map<number, Map<number, Shape>>();
  private readonly strings = { str: new Map<number, string>(), line_str: new Map<number, string>() };
  private readonly typeUnits = lazy(() => new Map(this.allUnits().map((unit) => [unit.signature, unit])));

  constructor(
    readonly sections: Sections,
    private readonly sharedFile?: DebugFile,
    /** Of the only units to read, in ascending order. */
    private readonly unitOffsets?: number[],
  ) {
    this.budget = sections.budget;
  }

  /** The file into which dwz moved what this one shares with others. */
  shared(): DebugFile {
    if (this.sharedFile) return this.sharedFile;
    throw malformed(
      'DWARF',
      'a part of it is in the file that .gnu_debugaltlink or .debug_sup names, which is missing',
    );
  }

  entryAt(offset: number): Entry {
    const units = this.units();
    const unit = units[countUpTo(units.length, (index) => (units[index]?.end ?? 0) <= offset)];
    if (!unit) throw malformed('DWARF', `there is no entry at offset ${offset}`);
    return unit.entryAt(offset);
  }

  entryWithSignature(signature: bigint): Entry {
    const unit = this.typeUnits().get(signature);
    if (!unit) throw malformed('DWARF', 'a type unit is missing');
    return unit.entryAt(unit.start + unit.typeOffset);
  }

  /** Many entries share a name, and so share its memory. */
  stringAt(section: 'str' | 'line_str', offset: number): string {
    let text = this.strings[section].get(offset);
    if (text === undefined) {
      this.strings[section].set(offset, (text = this.sections.at(section, offset).string()));
      this.budget.keep(1, text.length);
    }
    // Its reader may go through it again, many bytes at a step.
    this.budget.spend(text.length >> 3);
    return text;
  }

  /** The abbreviations at an offset, by code. */
  shapes(offset: number): Map<number, Shape> {
    const known = this.shapeTables.get(offset);
    if (known) return known;
    const shapes = new Map<number, Shape>();
    const cursor = this.sections.at('abbrev', offset);
    for (let code = cursor.uleb(); code !== 0; code = cursor.uleb()) {
      const shape: Shape = { tag: cursor.uleb(), hasChildren: cursor.u8() !== 0, names: [], forms: [], constants: [] };
      for (let name = cursor.uleb(), form = cursor.uleb(); name !== 0; name = cursor.uleb(), form = cursor.uleb()) {
        shape.constants.push(form === FORM.implicitConst ? cursor.wideLeb(true) : 0n);
        shape.names.push(name);
        if (shape.forms.push(form) > MOST_ATTRIBUTES) throw malformed('DWARF', 'an entry has too many attributes');
      }
      this.budget.keep(4 + shape.forms.length / 2);
      shapes.set(code, shape);
    }
    this.shapeTables.set(offset, shapes);
    return shapes;
  }

  private readUnits(section: 'info' | 'types'): Unit[] {
    const units: Unit[] = [];
    for (const cursor = this.sections.at(section, 0); !cursor.atEnd;) {
      const unit = new Unit(this, section, cursor.offset);
      units.push(unit);
      cursor.offset = unit.end;
    }
    return units;
  }
}

export class Unit {
  readonly end: number;
  readonly version: number;
  readonly offsetSize: number;
  /** A type unit is known by this, and holds its type at `typeOffset`. */
  readonly signature: bigint | undefined;
  readonly typeOffset: number = 0;
  /** Shared by the unit's entries, each of which moves it before it reads. */
  readonly cursor: Cursor;
  readonly root: () => Entry;
  readonly lines = lazy(() => new LineTable(this));
  private readonly childLists = new Map<number, Entry[]>();
  private readonly shapes: () => Map<number, Shape>;

  constructor(
    readonly file: DebugFile,
    section: 'info' | 'types',
    readonly start: number,
  ) {
    file.budget.keep(8);
    const cursor = (this.cursor = file.sections.at(section, start));
    ({ end: this.end, offsetSize: this.offsetSize } = readExtent(cursor));
    this.version = cursor.u16();
    if (this.version < 2 || this.version > 5) {
      throw malformed('DWARF', `it is of version ${this.version}, and 2 to 5 are known`);
    }
    const type = this.version === 5 ? cursor.u8() : UNIT_TYPE[section === 'types' ? 'type' : 'compile'];
    if (this.version === 5) cursor.skip(1);
    const shapesOffset = readOffset(cursor, this.offsetSize);
    if (this.version < 5) cursor.skip(1);
    if (type === UNIT_TYPE.skeleton) cursor.skip(8);
    if (type === UNIT_TYPE.type) {
      this.signature = cursor.word();
      this.typeOffset = readOffset(cursor, this.offsetSize);
    }
    const rootOffset = cursor.offset;
    this.shapes = lazy(() => file.shapes(shapesOffset));
    this.root = lazy(() => this.entryAt(rootOffset));
  }

  /** Gives nothing for the 0 that ends a list of children. Either way, the cursor is left after the code. */
  readEntry(offset: number): Entry | undefined {
    this.cursor.offset = offset;
    const code = offset >= this.start && offset < this.end ? this.cursor.uleb() : -1;
    const shape = this.shapes().get(code);
    if (!shape && code !== 0) throw malformed('DWARF', `there is no entry at offset ${offset}`);
    return shape && new Entry(this, this.cursor.offset, shape);
  }

  entryAt(offset: number): Entry {
    const entry = this.readEntry(offset);
    if (!entry) throw malformed('DWARF', `there is no entry at offset ${offset}`);
    return entry;
  }

  /** The child of `parent` that is the entry, or that holds it. */
  childToward(parent: Entry, entry: Entry): Entry | undefined {
    let children = this.childLists.get(parent.offset);
    if (!children) {
      this.childLists.set(parent.offset, (children = [...parent.children()]));
      this.file.budget.keep(children.length);
    }
    return children[countUpTo(children.length, (index) => (children[index]?.offset ?? 0) <= entry.offset) - 1];
  }

  /** The size of the offset in a value of some form. DWARF 2 gave references between units that of an address. */
  offsetSizeOf(form: number): number {
    return form === FORM.refAddr && this.version === 2 ? 8 : this.offsetSize;
  }

  readString(cursor: Cursor, form: number, offsetSize = this.offsetSize): string {
    if (form === FORM.string) {
      const text = cursor.string();
      if (text.length > SHORT_NAME) this.file.budget.keep(0, text.length);
      return text;
    }
    const value = readForm(cursor, form, offsetSize);
    const file = form === FORM.gnuStrpAlt || form === FORM.strpSup ? this.file.shared() : this.file;
    const offset = isStringIndex(form)
      ? this.tableItem('str_offsets', AT.stringOffsetsBase, value, this.offsetSize)
      : value;
    return file.stringAt(form === FORM.lineStrp ? 'line_str' : 'str', offset);
  }

  addressAt(index: number): number {
    if (isAddressIndex(this.root().form(AT.addressesBase) ?? 0)) {
      throw malformed('DWARF', 'a table of addresses is said to start at one of its own');
    }
    return this.file.sections.at('addr', (this.root().number(AT.addressesBase) ?? 0) + 8 * index).address();
  }

  /** An item of the table that starts where an attribute of the root says. */
  tableItem(section: string, base: number, index: number, size: number): number {
    return readOffset(this.file.sections.at(section, (this.root().number(base) ?? 0) + index * size), size);
  }
}
