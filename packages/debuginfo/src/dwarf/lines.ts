// A unit's line table: its source files, and which line each stretch of its code comes from.
import { posix } from 'node:path';
import { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { countUpTo } from '../search.ts';
import { AT } from './constants.ts';
import { isDropped, readExtent, readOffset } from './extent.ts';
import { readForm } from './forms.ts';
import type { Range } from './lists.ts';
import type { Unit } from './unit.ts';

export interface LineRow {
  address: number;
  /** Counts the earlier rows at this address, steps of the source that left no code, as GNU's assembler does. */
  view: number;
  file: string;
  line: number;
  /** Whether a statement starts here. */
  isStatement: boolean;
  endsPrologue: boolean;
}

interface Program {
  cursor: Cursor;
  end: number;
  instructionSize: number;
  startsAsStatement: boolean;
  lineBase: number;
  lineRange: number;
  /** How many operands each standard opcode takes, from 1. */
  operandCounts: Buffer;
}

const STEPS_FOR_A_ROW = 8;
const CONTENT = { path: 1, folder: 2 } as const;
const EXTENDED = { endSequence: 1, setAddress: 2, defineFile: 3 } as const;
const OPCODE = {
  extended: 0,
  copy: 1,
  advanceAddress: 2,
  advanceLine: 3,
  setFile: 4,
  negateStatement: 6,
  addConstant: 8,
  advanceFixed: 9,
  endPrologue: 10,
} as const;

export class LineTable {
  /** By the number that entries and rows know them by. */
  readonly files: string[] = [];
  readonly rows = lazy((): readonly LineRow[] => (this.program ? this.run(this.program) : []));
  private readonly program: Program | undefined;
  /** Before DWARF 5, the program too can name files in these. */
  private folders: string[] = [];
  private readonly spellings = new Map<string, string>();
  /** The rows' indexes, in order of address. */
  private readonly order = lazy(() => {
    const rows = this.rows();
    return Uint32Array.from(rows.keys()).sort((a, b) => (rows[a]?.address ?? 0) - (rows[b]?.address ?? 0) || a - b);
  });

  constructor(private readonly unit: Unit) {
    const offset = unit.root().number(AT.lineTable);
    if (offset === undefined) return;
    const cursor = unit.file.sections.at('line', offset);
    const { end, offsetSize } = readExtent(cursor);
    const version = cursor.u16();
    if (version >= 5) cursor.skip(2);
    const programStart = readOffset(cursor, offsetSize) + cursor.offset;
    const instructionSize = cursor.u8();
    if (version >= 4) cursor.skip(1);
    const startsAsStatement = cursor.u8() !== 0;
    const lineBase = Number(cursor.integer(1, true));
    const lineRange = cursor.u8();
    if (lineRange === 0) throw malformed('DWARF', 'a line table has no range of lines');
    const operandCounts = cursor.bytes(cursor.u8() - 1);
    const home = unit.root().string(AT.folder) ?? '';
    this.files = version >= 5 ? this.readFiles(cursor, home, offsetSize) : this.readOldFiles(cursor, home);
    cursor.offset = programStart;
    this.program = { cursor, end, instructionSize, startsAsStatement, lineBase, lineRange, operandCounts };
  }

  /**
   * Of a file that another unit names. Link-time optimisation can give a unit the build's real folder, while those
   * that declare its functions have a relative one from `-ffile-prefix-map`, as in Debian's python3.
   */
  ownSpelling(file: string): string {
    if (file.startsWith('/') || !this.unit.root().string(AT.folder)?.startsWith('/')) return file;
    let spelling = this.spellings.get(file);
    if (spelling === undefined) {
      const ending = posix.join('/', file);
      this.unit.file.budget.spend(this.files.length * (1 + (ending.length >> 3)));
      const [shortest = file] = this.files.filter((own) => own.endsWith(ending)).sort((a, b) => a.length - b.length);
      this.spellings.set(file, (spelling = shortest));
    }
    return spelling;
  }

  /** The last row at or before the address. */
  rowAt(address: number): LineRow | undefined {
    return this.rows()[this.order()[this.countBefore(address + 1) - 1] ?? -1];
  }

  /** The indexes of the rows that some range covers, in ascending order. */
  indexesIn(ranges: readonly Range[]): number[] {
    const found = new Set<number>();
    for (const { start, end } of ranges) {
      const indexes = this.order().subarray(this.countBefore(start), this.countBefore(Math.max(end, start + 1)));
      this.unit.file.budget.spend(STEPS_FOR_A_ROW * (indexes.length + 1));
      for (const index of indexes) found.add(index);
    }
    return [...found].sort((a, b) => a - b);
  }

  private countBefore(address: number): number {
    const [rows, order] = [this.rows(), this.order()];
    return countUpTo(order.length, (index) => (rows[order[index] ?? 0]?.address ?? 0) < address);
  }

  private within(folder: string, path: string): string {
    const full = path.startsWith('/') ? posix.normalize(path) : posix.join(folder, path);
    this.unit.file.budget.spend(folder.length + path.length);
    this.unit.file.budget.keep(1, full.length);
    return full;
  }

  private readOldFiles(cursor: Cursor, home: string): string[] {
    this.folders = [home];
    for (let name = cursor.string(); name !== ''; name = cursor.string()) this.folders.push(this.within(home, name));
    const files = [''];
    for (let name = cursor.string(); name !== ''; name = cursor.string()) files.push(this.readOldFile(name, cursor));
    return files;
  }

  private readOldFile(name: string, cursor: Cursor): string {
    const [folder] = [cursor.uleb(), cursor.uleb(), cursor.uleb()];
    return this.within(this.folders[folder] ?? '', name);
  }

  private readFiles(cursor: Cursor, home: string, offsetSize: number): string[] {
    const folders = this.readPaths(cursor, offsetSize).map(({ path }, index) =>
      index === 0 && path === home ? home : this.within(home, path),
    );
    return this.readPaths(cursor, offsetSize).map(({ path, folder }) => this.within(folders[folder] ?? '', path));
  }

  private readPaths(cursor: Cursor, offsetSize: number): { path: string; folder: number }[] {
    const fields = Array.from({ length: cursor.u8() }, () => ({ content: cursor.uleb(), form: cursor.uleb() }));
    const paths = [];
    for (let count = cursor.uleb(); count > 0; count--) {
      const start = cursor.offset;
      const item = { path: '', folder: 0 };
      for (const { content, form } of fields) {
        if (content === CONTENT.path) item.path = this.unit.readString(cursor, form, offsetSize);
        else if (content === CONTENT.folder) item.folder = readForm(cursor, form, offsetSize);
        else readForm(cursor, form, offsetSize);
      }
      if (cursor.offset === start) throw malformed('DWARF', 'a line table lists files that have no name');
      paths.push(item);
    }
    return paths;
  }

  private run({
    cursor,
    end,
    instructionSize,
    startsAsStatement,
    lineBase,
    lineRange,
    operandCounts,
  }: Program): LineRow[] {
    const rows: LineRow[] = [];
    const firstSpecial = operandCounts.length + 1;
    const fresh = (): LineRow => ({
      address: 0,
      view: 0,
      file: this.files[1] ?? '',
      line: 1,
      isStatement: startsAsStatement,
      endsPrologue: false,
    });
    let state = fresh();
    let sequenceStart = 0;
    // The rows of a long function that was dropped reach over code that was kept, and into its instructions.
    let isKept: boolean | undefined;
    const emit = (): void => {
      if (isKept === false) return;
      this.unit.file.budget.keep(1);
      rows.push({ ...state });
      state.view++;
      state.endsPrologue = false;
    };
    const advance = (instructions: number): void => {
      state.address += instructions * instructionSize;
      if (instructions > 0) state.view = 0;
    };
    const specialAdvance = (opcode: number): void => advance(Math.floor((opcode - firstSpecial) / lineRange));

    while (cursor.offset < end) {
      const opcode = cursor.u8();
      if (opcode >= firstSpecial) {
        specialAdvance(opcode);
        state.line += lineBase + ((opcode - firstSpecial) % lineRange);
        emit();
      } else if (opcode === OPCODE.extended) {
        const operands = cursor.bytes(cursor.uleb());
        if (operands[0] === EXTENDED.endSequence) {
          // A sequence ends just past its code, so a row there would claim what another function starts with.
          while (rows.length > sequenceStart && rows.at(-1)?.address === state.address) rows.pop();
          [state, isKept, sequenceStart] = [fresh(), undefined, rows.length];
        }
        if (operands[0] === EXTENDED.setAddress && operands.length === 9) {
          state.address = Number(operands.readBigInt64LE(1));
          state.view = 0;
          isKept ??= !isDropped(state.address);
        }
        if (operands[0] === EXTENDED.defineFile) {
          const definition = new Cursor(operands, 'DWARF', 1);
          this.files.push(this.readOldFile(definition.string(), definition));
        }
      } else if (opcode === OPCODE.copy) emit();
      else if (opcode === OPCODE.advanceAddress) advance(cursor.uleb());
      else if (opcode === OPCODE.advanceLine) state.line += cursor.sleb();
      else if (opcode === OPCODE.setFile) state.file = this.files[cursor.uleb()] ?? '';
      else if (opcode === OPCODE.negateStatement) state.isStatement = !state.isStatement;
      else if (opcode === OPCODE.addConstant) specialAdvance(255);
      else if (opcode === OPCODE.advanceFixed) state.address += cursor.u16();
      else if (opcode === OPCODE.endPrologue) state.endsPrologue = true;
      else for (let count = operandCounts[opcode - 1] ?? 0; count > 0; count--) cursor.uleb();
    }
    return rows;
  }
}
