// The unwind tables, .eh_frame and .debug_frame, as far as they say where a function's frame is.
import { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { evaluate, termOf } from './expression.ts';
import type { Range } from './lists.ts';
import { readExtent, readOffset } from './sections.ts';
import { plus, type Term } from './terms.ts';

/** What the descriptions of several functions have in common. */
interface Common {
  codeUnit: number;
  dataUnit: number;
  addressEncoding: number;
  hasAugmentation: boolean;
  instructions: Buffer;
}

interface Description extends Range {
  common: Common;
  instructions: Buffer;
}

interface FrameRule {
  register: number;
  offset: number;
  expression?: Buffer;
}

const ENCODING_PC_RELATIVE = 0x10;

/** The operands of the instructions about saved registers, which are passed over: `n` a number, `b` a block. */
// prettier-ignore
const SKIPPED: Partial<Record<number, string>> = {
  0x00: '', 0x05: 'nn', 0x06: 'n', 0x07: 'n', 0x08: 'n', 0x09: 'nn', 0x10: 'nb', 0x11: 'nn', 0x14: 'nn', 0x15: 'nn',
  0x16: 'nb', 0x2d: '', 0x2e: 'n', 0x2f: 'nn',
};

const CFA = {
  advance1: 0x02,
  advance4: 0x04,
  remember: 0x0a,
  restore: 0x0b,
  define: 0x0c,
  defineRegister: 0x0d,
  defineOffset: 0x0e,
  defineExpression: 0x0f,
  defineScaled: 0x12,
  defineOffsetScaled: 0x13,
} as const;

export class FrameTable {
  private readonly commons = new Map<number, Common>();
  private readonly descriptions = lazy(() => this.readDescriptions());

  constructor(
    private readonly bytes: Buffer,
    /** Where .eh_frame is loaded; nothing for .debug_frame. */
    private readonly address?: number,
  ) {}

  /** The canonical frame address: the stack pointer as it was before the call. */
  callFrameAddress(address: number): Term | undefined {
    const description = this.descriptions().find(({ start, end }) => address >= start && address < end);
    const rule = description && ruleAt(description, address);
    if (!rule) return undefined;
    return rule.expression
      ? termOf(evaluate(rule.expression, {}))
      : plus({ op: 'register', number: rule.register }, rule.offset);
  }

  private readDescriptions(): Description[] {
    const descriptions: Description[] = [];
    for (const cursor = new Cursor(this.bytes, 'DWARF'); cursor.offset + 4 < this.bytes.length;) {
      const { end, offsetSize } = readExtent(cursor);
      const idOffset = cursor.offset;
      const id = end > idOffset ? readOffset(cursor, offsetSize) : undefined;
      if (id !== undefined && (this.address === undefined ? id < 0xffffffff : id !== 0)) {
        const common = this.common(this.address === undefined ? id : idOffset - id);
        const start = this.readAddress(cursor, common.addressEncoding);
        const length = this.readAddress(cursor, common.addressEncoding & 0x0f);
        if (common.hasAugmentation) cursor.skip(cursor.uleb());
        descriptions.push({ start, end: start + length, common, instructions: cursor.bytes(end - cursor.offset) });
      }
      cursor.offset = end;
    }
    return descriptions;
  }

  private common(offset: number): Common {
    const known = this.commons.get(offset);
    if (known) return known;
    const cursor = new Cursor(this.bytes, 'DWARF', offset);
    const { end, offsetSize } = readExtent(cursor);
    cursor.skip(offsetSize);
    const version = cursor.u8();
    const augmentation = cursor.string();
    if (version >= 4) cursor.skip(2);
    const [codeUnit, dataUnit] = [cursor.uleb(), cursor.sleb()];
    if (version === 1) cursor.skip(1);
    else cursor.uleb();
    let addressEncoding = 0;
    const hasAugmentation = augmentation.startsWith('z');
    if (hasAugmentation) {
      const data = new Cursor(cursor.bytes(cursor.uleb()), 'DWARF');
      for (const letter of augmentation) {
        if (letter === 'R') addressEncoding = data.u8();
        if (letter === 'L') data.skip(1);
        if (letter === 'P') this.readAddress(data, data.u8());
      }
    }
    const common = {
      codeUnit,
      dataUnit,
      addressEncoding,
      hasAugmentation,
      instructions: cursor.bytes(end - cursor.offset),
    };
    this.commons.set(offset, common);
    return common;
  }

  private readAddress(cursor: Cursor, encoding: number): number {
    const base = (encoding & 0x70) === ENCODING_PC_RELATIVE ? (this.address ?? 0) + cursor.offset : 0;
    const signed = (encoding & 8) !== 0;
    const size = [8, 0, 2, 4, 8][encoding & 7];
    if (size === undefined) throw malformed('DWARF', `an unwind table has the unknown address encoding ${encoding}`);
    return base + Number(size === 0 ? cursor.wideLeb(signed) : cursor.integer(size, signed || size === 8));
  }
}

/** Gives nothing if it meets an instruction that it does not know. */
function ruleAt({ start, common, instructions }: Description, address: number): FrameRule | undefined {
  const cursor = new Cursor(Buffer.concat([common.instructions, instructions]), 'DWARF');
  const remembered: (FrameRule | undefined)[] = [];
  let rule: FrameRule | undefined;
  for (let location = start; location <= address && !cursor.atEnd;) {
    const opcode = cursor.u8();
    const operands = opcode >= 0x80 ? (opcode < 0xc0 ? 'n' : '') : SKIPPED[opcode];
    const { register = 0, offset = 0 } = rule ?? {};
    if (operands !== undefined) {
      for (const operand of operands) {
        const number = cursor.uleb();
        if (operand === 'b') cursor.skip(number);
      }
    } else if (opcode >= 0x40) location += (opcode & 0x3f) * common.codeUnit;
    else if (opcode >= CFA.advance1 && opcode <= CFA.advance4) {
      location += Number(cursor.integer(1 << (opcode - CFA.advance1))) * common.codeUnit;
    } else if (opcode === CFA.remember) remembered.push(rule);
    else if (opcode === CFA.restore) rule = remembered.pop();
    else if (opcode === CFA.define) rule = { register: cursor.uleb(), offset: cursor.uleb() };
    else if (opcode === CFA.defineScaled) rule = { register: cursor.uleb(), offset: cursor.sleb() * common.dataUnit };
    else if (opcode === CFA.defineRegister) rule = { register: cursor.uleb(), offset };
    else if (opcode === CFA.defineOffset) rule = { register, offset: cursor.uleb() };
    else if (opcode === CFA.defineOffsetScaled) rule = { register, offset: cursor.sleb() * common.dataUnit };
    else if (opcode === CFA.defineExpression) rule = { register, offset, expression: cursor.bytes(cursor.uleb()) };
    else return undefined;
  }
  return rule;
}
