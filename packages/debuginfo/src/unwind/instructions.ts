// Runs a function's call frame instructions, which say where its frame and its caller's registers are at each address.
import { Cursor } from '../bytes.ts';
import { type Common, type Description, readPointer } from './descriptions.ts';

/** Where the caller's value of a register is. An offset counts from the canonical frame address. */
export type Saved =
  | { kind: 'offset' | 'register'; number: number }
  | { kind: 'expression'; expression: Buffer }
  | { kind: 'lost' | 'computed' };

export interface FrameState {
  /** The canonical frame address is this register plus the offset, unless there is an expression. */
  register: number;
  offset: number;
  expression: Buffer | undefined;
  /** For each of the registers that were asked for; nothing if it is unchanged. */
  saved: (Saved | undefined)[];
}

/** The state holds from `start` up to `end`, and changes after the call. No state means that it is not known. */
export type RowVisitor = (start: number, end: number, state: FrameState | undefined) => void;

const OP = {
  nop: 0x00,
  setLocation: 0x01,
  advance1: 0x02,
  advance2: 0x03,
  advance4: 0x04,
  offsetExtended: 0x05,
  restoreExtended: 0x06,
  undefined: 0x07,
  sameValue: 0x08,
  register: 0x09,
  remember: 0x0a,
  restoreState: 0x0b,
  define: 0x0c,
  defineRegister: 0x0d,
  defineOffset: 0x0e,
  defineExpression: 0x0f,
  expression: 0x10,
  offsetSigned: 0x11,
  defineScaled: 0x12,
  defineOffsetScaled: 0x13,
  valueOffset: 0x14,
  valueOffsetSigned: 0x15,
  valueExpression: 0x16,
  negateSigningWithAddress: 0x2c,
  negateSigning: 0x2d,
  argumentsSize: 0x2e,
  offsetNegated: 0x2f,
  // These three have an operand in their low six bits.
  advance: 0x40,
  offset: 0x80,
  restore: 0xc0,
} as const;

const MOST_REMEMBERED = 64;
const COMPUTED: Saved = { kind: 'computed' };

const copyOf = (state: FrameState): FrameState => ({ ...state, saved: state.saved.slice() });

export class FrameMachine {
  private readonly initialStates = new Map<Common, FrameState | undefined>();
  private readonly blank: FrameState;
  private readonly registers: number[];
  private state: FrameState;
  private initial: FrameState;
  private remembered: FrameState[] = [];

  /** It follows only these registers, by DWARF's numbers. The first is the return address's usual column. */
  constructor(private readonly usualRegisters: readonly number[]) {
    const registers = (this.registers = [...usualRegisters]);
    this.blank = { register: -1, offset: 0, expression: undefined, saved: registers.map(() => undefined) };
    this.state = this.initial = this.blank;
  }

  run({ start, end, common, bytes, from, to }: Description, visit: RowVisitor): void {
    if (this.registers.length > 0) this.registers[0] = common.returnColumn;
    const initial = this.initialState(common);
    if (!initial) return visit(start, end, undefined);
    this.reset(initial);
    let location = start;
    for (const cursor = new Cursor(bytes, 'DWARF', from); cursor.offset < to && location < end;) {
      const advance = this.step(cursor, common, location);
      if (advance === undefined || advance < 0) return visit(location, end, undefined);
      if (advance === 0) continue;
      const next = Math.min(location + advance, end);
      visit(location, next, this.state);
      location = next;
    }
    if (location < end) visit(location, end, this.state);
  }

  /** Gives how many bytes of code the next instruction moves on by, or nothing if it cannot be followed. */
  private step(cursor: Cursor, common: Common, location: number): number | undefined {
    const opcode = cursor.u8();
    if (opcode === OP.setLocation) return readPointer(cursor, common.addressEncoding, common.sectionAddress) - location;
    const units = this.execute(opcode, cursor, common);
    return units && units * common.codeUnit;
  }

  private reset(initial: FrameState): void {
    this.initial = initial;
    this.state = copyOf(initial);
    this.remembered = [];
  }

  private initialState(common: Common): FrameState | undefined {
    if (!this.initialStates.has(common)) {
      this.reset(this.blank);
      const { returnColumn } = common;
      // A function that keeps its return address in another register, as arm64's `rawmemchr` does.
      if (returnColumn !== this.usualRegisters[0]) this.save(returnColumn, { kind: 'register', number: returnColumn });
      const cursor = new Cursor(common.instructions, 'DWARF');
      let isKnown = true;
      while (isKnown && !cursor.atEnd) isKnown = this.execute(cursor.u8(), cursor, common) === 0;
      this.initialStates.set(common, isKnown ? this.state : undefined);
    }
    return this.initialStates.get(common);
  }

  private save(register: number, saved: Saved | undefined): 0 {
    const index = this.registers.indexOf(register);
    if (index >= 0) this.state.saved[index] = saved;
    return 0;
  }

  private restore(register: number): 0 {
    return this.save(register, this.initial.saved[this.registers.indexOf(register)]);
  }

  private define(register: number, offset: number, expression?: Buffer): 0 {
    this.state.register = register;
    this.state.offset = offset;
    this.state.expression = expression;
    return 0;
  }

  /** Gives how many units of code the instruction moves on by, or nothing if it cannot be followed. */
  private execute(byte: number, cursor: Cursor, { dataUnit }: Common): number | undefined {
    const { state } = this;
    const opcode = byte < OP.advance ? byte : byte & 0xc0;
    switch (opcode) {
      case OP.advance:
        return byte & 0x3f;
      case OP.defineOffset:
        return this.define(state.register, cursor.uleb(), state.expression);
      case OP.offset:
        return this.save(byte & 0x3f, { kind: 'offset', number: cursor.uleb() * dataUnit });
      case OP.nop:
      case OP.negateSigning:
      case OP.negateSigningWithAddress:
        return 0;
      case OP.restore:
        return this.restore(byte & 0x3f);
      case OP.advance1:
        return cursor.u8();
      case OP.advance2:
        return cursor.u16();
      case OP.advance4:
        return cursor.u32();
      case OP.remember:
        return this.remembered.push(copyOf(state)) > MOST_REMEMBERED ? undefined : 0;
      case OP.restoreState:
        this.state = this.remembered.pop() ?? state;
        return this.state === state ? undefined : 0;
      case OP.define:
        return this.define(cursor.uleb(), cursor.uleb());
      case OP.defineScaled:
        return this.define(cursor.uleb(), cursor.sleb() * dataUnit);
      case OP.defineRegister:
        return this.define(cursor.uleb(), state.offset);
      case OP.defineOffsetScaled:
        return this.define(state.register, cursor.sleb() * dataUnit, state.expression);
      case OP.defineExpression:
        return this.define(state.register, state.offset, cursor.bytes(cursor.uleb()));
      case OP.argumentsSize:
        cursor.uleb();
        return 0;
      default:
        return this.executeRare(opcode, cursor, dataUnit);
    }
  }

  private executeRare(opcode: number, cursor: Cursor, dataUnit: number): 0 | undefined {
    if (cursor.atEnd) return undefined;
    const register = cursor.uleb();
    switch (opcode) {
      case OP.offsetExtended:
        return this.save(register, { kind: 'offset', number: cursor.uleb() * dataUnit });
      case OP.offsetSigned:
        return this.save(register, { kind: 'offset', number: cursor.sleb() * dataUnit });
      case OP.offsetNegated:
        return this.save(register, { kind: 'offset', number: -cursor.uleb() * dataUnit });
      case OP.restoreExtended:
        return this.restore(register);
      case OP.undefined:
        return this.save(register, { kind: 'lost' });
      case OP.sameValue:
        return this.save(register, undefined);
      case OP.register:
        return this.save(register, { kind: 'register', number: cursor.uleb() });
      case OP.expression:
        return this.save(register, { kind: 'expression', expression: cursor.bytes(cursor.uleb()) });
      case OP.valueExpression:
        cursor.skip(cursor.uleb());
        return this.save(register, COMPUTED);
      case OP.valueOffset:
      case OP.valueOffsetSigned:
        cursor.uleb();
        return this.save(register, COMPUTED);
      default:
        return undefined;
    }
  }
}
