// The units of a debug file. Each is a tree of entries, with the tables that they index.
import type { Cursor } from '../bytes.ts';
import type { Elf } from '../elf/elf.ts';
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { AT, FORM } from './constants.ts';
import { Entry, type Shape } from './entry.ts';
import { readExtent, readOffset } from './extent.ts';
import { isStringIndex, readForm } from './forms.ts';
import { LineTable } from './lines.ts';
import { DebugSections, type Sections } from './sections.ts';

const UNIT_TYPE = { compile: 1, type: 2, skeleton: 4 } as const;
/** More than DWARF has kinds of. Some take no bytes, so an entry's size does not bound the time to read it. */
const MOST_ATTRIBUTES = 256;

export class DebugFile {
  readonly sections: Sections;
  readonly units = lazy(
    () => this.unitOffsets?.map((start) => new Unit(this, 'info', start)) ?? this.readUnits('info'),
  );
  /** With the type units that DWARF 4 keeps in a section of their own. */
  readonly allUnits = lazy(() => [...this.units(), ...this.readUnits('types')]);
  private readonly shapeTables = new Map<number, Map<number, Shape>>();
  private readonly typeUnits = lazy(() => new Map(this.allUnits().map((unit) => [unit.signature, unit])));

  constructor(
    source: Elf | Sections,
    private readonly sharedFile?: DebugFile,
    /** Of the only units to read, in ascending order. */
    private readonly unitOffsets?: number[],
  ) {
    this.sections = 'at' in source ? source : new DebugSections(source);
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
    let [low, high] = [0, units.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (offset < (units[middle]?.end ?? 0)) high = middle;
      else low = middle + 1;
    }
    const unit = units[low];
    if (!unit) throw malformed('DWARF', 'an entry refers to a file with no units');
    return unit.entryAt(offset);
  }

  entryWithSignature(signature: bigint): Entry {
    const unit = this.typeUnits().get(signature);
    if (!unit) throw malformed('DWARF', 'a type unit is missing');
    return unit.entryAt(unit.start + unit.typeOffset);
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
  private readonly shapes: () => Map<number, Shape>;

  constructor(
    readonly file: DebugFile,
    section: 'info' | 'types',
    readonly start: number,
  ) {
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

  /** The size of the offset in a value of some form. DWARF 2 gave references between units that of an address. */
  offsetSizeOf(form: number): number {
    return form === FORM.refAddr && this.version === 2 ? 8 : this.offsetSize;
  }

  readString(cursor: Cursor, form: number, offsetSize = this.offsetSize): string {
    if (form === FORM.string) return cursor.string();
    const value = readForm(cursor, form, offsetSize);
    const { sections } = form === FORM.gnuStrpAlt || form === FORM.strpSup ? this.file.shared() : this.file;
    const offset = isStringIndex(form)
      ? this.tableItem('str_offsets', AT.stringOffsetsBase, value, this.offsetSize)
      : value;
    return sections.at(form === FORM.lineStrp ? 'line_str' : 'str', offset).string();
  }

  addressAt(index: number): number {
    return this.file.sections.at('addr', (this.root().number(AT.addressesBase) ?? 0) + 8 * index).address();
  }

  /** An item of the table that starts where an attribute of the root says. */
  tableItem(section: string, base: number, index: number, size: number): number {
    return readOffset(this.file.sections.at(section, (this.root().number(base) ?? 0) + index * size), size);
  }
}
