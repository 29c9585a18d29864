import { malformed } from '../errors.ts';
import { AT, FORM } from './constants.ts';
import { isAddressIndex, isBlock, readForm } from './forms.ts';
import type { Unit } from './unit.ts';

/** An abbreviation: what the entries that use it have in common. */
export interface Shape {
  tag: number;
  hasChildren: boolean;
  names: number[];
  forms: number[];
  /** The values of the attributes whose form is `implicitConst`. */
  constants: bigint[];
}

const MOST_ORIGINS = 8;
const CONSTANT_SIZES: Partial<Record<number, number>> = {
  [FORM.data1]: 1,
  [FORM.data2]: 2,
  [FORM.data4]: 4,
  [FORM.data8]: 8,
};

/**
 * A debugging information entry. It holds only its place, and decodes an attribute each time it is asked.
 * Addresses are numbers, which is exact for every program in user space.
 */
export class Entry {
  readonly tag: number;
  /** Known once its children have been walked. */
  private end: number | undefined;
  /** Its children stop here at the latest. If they could be its siblings too, a walk would double at each level. */
  private limit: number;

  constructor(
    readonly unit: Unit,
    /** Of its attributes; with the unit, it identifies the entry. */
    readonly offset: number,
    private readonly shape: Shape,
  ) {
    this.tag = shape.tag;
    this.limit = unit.end;
  }

  is(other: Entry): boolean {
    return this.unit === other.unit && this.offset === other.offset;
  }

  has(attribute: number): boolean {
    return this.shape.names.includes(attribute);
  }

  /** A flag can be there, and be 0. */
  flag(attribute: number): boolean {
    return (this.number(attribute) ?? 0) !== 0;
  }

  /** Gives an attribute's form, and leaves the unit's cursor at its value. */
  form(attribute: number): number | undefined {
    const index = this.shape.names.indexOf(attribute);
    return index < 0 ? undefined : this.seek(index);
  }

  /** A constant, an address or an offset. */
  number(attribute: number): number | undefined {
    const form = this.form(attribute);
    if (form === undefined || isBlock(form)) return undefined;
    if (form === FORM.implicitConst) return Number(this.constant(attribute));
    const value = readForm(this.unit.cursor, form, this.unit.offsetSize);
    return isAddressIndex(form) ? this.unit.addressAt(value) : value;
  }

  /** A constant with all of its bits. One of a fixed size is not sign-extended. */
  constant(attribute: number): bigint | undefined {
    const form = this.form(attribute);
    if (form === FORM.implicitConst) return this.shape.constants[this.shape.names.indexOf(attribute)];
    if (form === FORM.sdata || form === FORM.udata) return this.unit.cursor.wideLeb(form === FORM.sdata);
    const size = CONSTANT_SIZES[form ?? 0];
    return size === undefined ? undefined : this.unit.cursor.integer(size);
  }

  string(attribute: number): string | undefined {
    const form = this.form(attribute);
    return form === undefined ? undefined : this.unit.readString(this.unit.cursor, form);
  }

  block(attribute: number): Buffer | undefined {
    const form = this.form(attribute);
    if (form === undefined || !isBlock(form)) return undefined;
    const { cursor, offsetSize } = this.unit;
    const length = readForm(cursor, form, offsetSize);
    cursor.offset -= length;
    return cursor.bytes(length);
  }

  reference(attribute: number): Entry | undefined {
    const { unit } = this;
    const form = this.form(attribute);
    if (form === undefined) return undefined;
    if (form === FORM.refSig8) return unit.file.entryWithSignature(unit.cursor.word());
    const offset = readForm(unit.cursor, form, unit.offsetSizeOf(form));
    if (form === FORM.refAddr) return unit.file.entryAt(offset);
    const isShared = form === FORM.gnuRefAlt || form === FORM.refSup4 || form === FORM.refSup8;
    return isShared ? unit.file.shared().entryAt(offset) : unit.entryAt(unit.start + offset);
  }

  /** This entry, the one that it is an instance or the definition of, and so on. */
  lineage(): Entry[] {
    const lineage: Entry[] = [this];
    this.unit.file.budget.spend(this.shape.names.length + 1);
    for (const entry of lineage) {
      const origin = entry.reference(AT.abstractOrigin) ?? entry.reference(AT.specification);
      if (origin && lineage.push(origin) > MOST_ORIGINS) throw malformed('DWARF', 'an entry is an instance of itself');
    }
    return lineage;
  }

  /** The entry that the source declared. Link-time optimisation leaves it in another unit. */
  get origin(): Entry {
    return this.lineage().at(-1) ?? this;
  }

  /** The first of its lineage that has the attribute, or else itself. */
  withInherited(attribute: number): Entry {
    return this.has(attribute) ? this : (this.lineage().find((entry) => entry.has(attribute)) ?? this);
  }

  get name(): string | undefined {
    return this.withInherited(AT.name).string(AT.name);
  }

  /** The entries around its declaration, the outermost first, and then that. */
  path(): Entry[] {
    const declared = this.origin;
    const path: Entry[] = [];
    for (let scope: Entry | undefined = declared.unit.root(); scope && !scope.is(declared);) {
      scope = declared.unit.childToward(scope, declared);
      if (scope) path.push(scope);
    }
    return path;
  }

  /** With the C++ namespaces and classes around it, as in `std::vector::size`. */
  get qualifiedName(): string {
    return this.path()
      .flatMap(({ name }) => name || [])
      .join('::');
  }

  *children(): Generator<Entry> {
    if (!this.shape.hasChildren) return;
    let offset = this.attributesEnd();
    while (offset < this.limit) {
      const child = this.unit.readEntry(offset);
      if (!child) {
        offset = this.unit.cursor.offset;
        break;
      }
      const knownEnd = child.knownEnd();
      child.limit = Math.min(this.limit, knownEnd ?? Infinity);
      yield child;
      offset = child.end ?? knownEnd ?? child.walkToEnd();
    }
    this.end = offset;
  }

  /** Where the next sibling starts, if that can be told without a walk. */
  private knownEnd(): number | undefined {
    if (!this.shape.hasChildren) return this.attributesEnd();
    const form = this.form(AT.sibling);
    if (form === undefined || form === FORM.refAddr) return undefined;
    const sibling = this.unit.start + readForm(this.unit.cursor, form, this.unit.offsetSize);
    return sibling > this.offset ? sibling : undefined;
  }

  private walkToEnd(): number {
    let offset = this.attributesEnd();
    for (let depth = 1; depth > 0 && offset < this.unit.end;) {
      const entry = this.unit.readEntry(offset);
      const end = entry ? entry.knownEnd() : this.unit.cursor.offset;
      offset = end ?? entry?.attributesEnd() ?? offset;
      if (!entry) depth--;
      else if (end === undefined) depth++;
    }
    return offset;
  }

  private attributesEnd(): number {
    this.seek(this.shape.forms.length);
    return this.unit.cursor.offset;
  }

  private seek(index: number): number | undefined {
    const { unit } = this;
    const { cursor } = unit;
    // Some attributes take no bytes.
    unit.file.budget.spend(index);
    cursor.offset = this.offset;
    for (let at = 0; ; at++) {
      let form = this.shape.forms[at];
      if (form === FORM.indirect) form = cursor.uleb();
      if (at === index || form === undefined) return form;
      readForm(cursor, form, unit.offsetSizeOf(form));
    }
  }
}
