// A unit's line table: its source files, and which line each stretch of its code comes from.
import { posix } from 'node:path';
import type { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { AT } from './constants.ts';
import { isDropped } from './dropped.ts';
import { readExtent, readOffset } from './extent.ts';
import { readForm } from './forms.ts';
import type { Unit } from './unit.ts';

export interface LineRow {
  address: number;
  /** Counts the earlier rows at this address: steps of the source that left no code. */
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

const CONTENT = { path: 1, folder: 2 } as const;
const EXTENDED = { endSequence: 1, setAddress: 2 } as const;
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

const within = (folder: string, path: string): string =>
  path.startsWith('/') ? posix.normalize(path) : posix.join(folder, path);

export class LineTable {
  /** By the number that entries and rows know them by. */
  readonly files: string[] = [];
  readonly rows = lazy((): readonly LineRow[] => (this.program ? this.run(this.program) : []));
  private readonly program: Program | undefined;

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

  private readOldFiles(cursor: Cursor, home: string): string[] {
    const folders = [home];
    for (let name = cursor.string(); name !== ''; name = cursor.string()) folders.push(within(home, name));
    const files = [''];
    for (let name = cursor.string(); name !== ''; name = cursor.string()) {
      const [folder] = [cursor.uleb(), cursor.uleb(), cursor.uleb()];
      files.push(within(folders[folder] ?? '', name));
    }
    return files;
  }

  private readFiles(cursor: Cursor, home: string, offsetSize: number): string[] {
    const folders = this.readPaths(cursor, offsetSize).map(({ path }, index) =>
      index === 0 && path === home ? home : within(home, path),
    );
    return this.readPaths(cursor, offsetSize).map(({ path, folder }) => within(folders[folder] ?? '', path));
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
    // The rows of a long function that was dropped reach over code that was kept, and into its instructions.
    let isKept: boolean | undefined;
    const emit = (): void => {
      if (isKept === false) return;
      const previous = state.address === rows.at(-1)?.address ? rows.at(-1) : undefined;
      rows.push({ ...state, view: previous ? previous.view + 1 : 0 });
      state.endsPrologue = false;
    };
    const specialAdvance = (opcode: number): number =>
      Math.floor((opcode - firstSpecial) / lineRange) * instructionSize;

    while (cursor.offset < end) {
      const opcode = cursor.u8();
      if (opcode >= firstSpecial) {
        state.address += specialAdvance(opcode);
        state.line += lineBase + ((opcode - firstSpecial) % lineRange);
        emit();
      } else if (opcode === OPCODE.extended) {
        const operands = cursor.bytes(cursor.uleb());
        if (operands[0] === EXTENDED.endSequence) [state, isKept] = [fresh(), undefined];
        if (operands[0] === EXTENDED.setAddress && operands.length === 9) {
          state.address = Number(operands.readBigInt64LE(1));
          isKept ??= !isDropped(state.address);
        }
      } else if (opcode === OPCODE.copy) emit();
      else if (opcode === OPCODE.advanceAddress) state.address += cursor.uleb() * instructionSize;
      else if (opcode === OPCODE.advanceLine) state.line += cursor.sleb();
      else if (opcode === OPCODE.setFile) state.file = this.files[cursor.uleb()] ?? '';
      else if (opcode === OPCODE.negateStatement) state.isStatement = !state.isStatement;
      else if (opcode === OPCODE.addConstant) state.address += specialAdvance(255);
      else if (opcode === OPCODE.advanceFixed) state.address += cursor.u16();
      else if (opcode === OPCODE.endPrologue) state.endsPrologue = true;
      else for (let count = operandCounts[opcode - 1] ?? 0; count > 0; count--) cursor.uleb();
    }
    return rows;
  }
}
