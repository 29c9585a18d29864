// Runs a DWARF expression on formulas in place of numbers, since the thread that it asks about is not there yet.
import type { ArithmeticOperator, ComparisonOperator } from '@tapline/module/ir';
import { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import type { Budget } from './budget.ts';
import { isDropped } from './extent.ts';
import {
  arithmetic,
  constant,
  constantBytes,
  OPTIMISED_AWAY,
  plus,
  unsignedRemainder,
  type Storage,
  type Term,
} from './terms.ts';

/** What an expression can ask of its surroundings. Nothing stands for "unknown here". */
export interface ExpressionContext {
  frameBase?(): Term | undefined;
  callFrameAddress?(): Term | undefined;
  addressAt?(index: number): number;
  /** Whether the registers still hold what they held when the function was entered. */
  atEntry?: boolean;
  budget?: Budget;
}

const OP = {
  addr: 0x03,
  deref: 0x06,
  const1u: 0x08,
  const8s: 0x0f,
  constu: 0x10,
  consts: 0x11,
  dup: 0x12,
  drop: 0x13,
  over: 0x14,
  pick: 0x15,
  swap: 0x16,
  rot: 0x17,
  abs: 0x19,
  mod: 0x1d,
  neg: 0x1f,
  not: 0x20,
  plusUconst: 0x23,
  bra: 0x28,
  skip: 0x2f,
  lit0: 0x30,
  reg0: 0x50,
  breg0: 0x70,
  regx: 0x90,
  fbreg: 0x91,
  bregx: 0x92,
  piece: 0x93,
  derefSize: 0x94,
  nop: 0x96,
  formTlsAddress: 0x9b,
  callFrameCfa: 0x9c,
  implicitValue: 0x9e,
  stackValue: 0x9f,
  addrx: 0xa1,
  entryValue: 0xa3,
  gnuPushTlsAddress: 0xe0,
  gnuUninit: 0xf0,
  gnuEntryValue: 0xf3,
} as const;

// prettier-ignore
const ARITHMETIC: Partial<Record<number, ArithmeticOperator>> = {
  0x1a: '&', 0x1b: '/', 0x1c: '-', 0x1e: '*', 0x21: '|', 0x22: '+', 0x24: '<<', 0x25: '>>>', 0x26: '>>', 0x27: '^',
};
// prettier-ignore
const COMPARISONS: Partial<Record<number, ComparisonOperator>> = {
  0x29: '==', 0x2a: '>=', 0x2b: '>', 0x2c: '<=', 0x2d: '<', 0x2e: '!=',
};

/** Bounds the steps of an expression that loops, and the size of a formula that doubles at each step. */
const MOST_STEPS = 1000;
/** What one of them takes from the file's budget. */
const STEP_COST = 8;

class Absent extends Error {}

const tooComplex = (): Absent => new Absent('is described in a way that Tapline cannot follow');

function known(term: Term | undefined): Term {
  if (!term) throw new Absent('is in a stack frame that no unwind table describes');
  return term;
}

function linkedAt(value: number): Term {
  if (isDropped(value)) throw new Absent('was dropped by the linker, since nothing uses it');
  return { op: 'address', value };
}

const operandsOf = (term: Term): Term[] => Object.values(term).filter((part): part is Term => typeof part === 'object');

class Machine {
  private steps = 0;

  constructor(
    private readonly code: Buffer,
    private readonly context: ExpressionContext,
  ) {}

  run(start: number, stack: Term[]): Storage {
    const cursor = new Cursor(this.code, 'DWARF', start);
    const pieces: { size: number; storage: Storage }[] = [];
    let named: Storage | undefined;
    const result = (): Storage => {
      const top = stack.pop();
      return named ?? (top ? { kind: 'memory', address: top } : OPTIMISED_AWAY);
    };
    while (!cursor.atEnd) {
      this.spend();
      const opcode = cursor.u8();
      if (opcode === OP.piece) {
        pieces.push({ size: cursor.uleb(), storage: result() });
        named = undefined;
      } else if (opcode === OP.skip || opcode === OP.bra) {
        const destination = Number(cursor.integer(2, true)) + cursor.offset;
        if (opcode === OP.skip) cursor.offset = destination;
        else if (pieces.length > 0) throw tooComplex();
        else return this.branch(this.pop(stack), destination, cursor.offset, stack);
      } else {
        const storage = this.name(opcode, cursor, stack);
        if (storage) named = storage;
        else this.compute(opcode, cursor, stack);
      }
    }
    return pieces.length > 0 ? { kind: 'pieces', pieces } : result();
  }

  private spend(steps = 1): void {
    this.context.budget?.spend(STEP_COST * steps);
    if ((this.steps += steps) > MOST_STEPS) throw tooComplex();
  }

  /** Using a formula twice costs as much as its size. */
  private copy(term: Term | undefined): Term {
    if (!term) throw malformed('DWARF', 'an expression takes more from its stack than it put there');
    this.spend();
    for (const operand of operandsOf(term)) this.copy(operand);
    return term;
  }

  private pop(stack: Term[]): Term {
    return stack.pop() ?? this.copy(undefined);
  }

  private branch(condition: Term, taken: number, passed: number, stack: Term[]): Storage {
    const yes = this.run(
      taken,
      stack.map((term) => this.copy(term)),
    );
    const no = this.run(passed, stack);
    const either = (then: Term, otherwise: Term): Term => ({ op: 'conditional', condition, then, otherwise });
    if (yes.kind === 'value' && no.kind === 'value') return { kind: 'value', value: either(yes.value, no.value) };
    if (yes.kind === 'memory' && no.kind === 'memory')
      return { kind: 'memory', address: either(yes.address, no.address) };
    throw tooComplex();
  }

  /** The operations which say that the variable is not in memory. */
  private name(opcode: number, cursor: Cursor, stack: Term[]): Storage | undefined {
    if (opcode === OP.stackValue) return { kind: 'value', value: this.pop(stack) };
    if (opcode === OP.implicitValue) {
      const bytes = cursor.bytes(cursor.uleb());
      this.spend(bytes.length >> 3);
      return constantBytes(bytes);
    }
    if (opcode !== OP.regx && (opcode < OP.reg0 || opcode >= OP.breg0)) return undefined;
    return { kind: 'value', value: { op: 'register', number: opcode === OP.regx ? cursor.uleb() : opcode - OP.reg0 } };
  }

  private compute(opcode: number, cursor: Cursor, stack: Term[]): void {
    if (opcode === OP.nop || opcode === OP.gnuUninit) return;
    if (opcode === OP.drop) this.pop(stack);
    else if (opcode === OP.swap) stack.splice(-1, 0, this.pop(stack));
    else if (opcode === OP.rot) stack.splice(-2, 0, this.pop(stack));
    else stack.push(this.operand(opcode, cursor, stack) ?? this.operation(opcode, cursor, stack));
  }

  /** The operations that take nothing off the stack. */
  private operand(opcode: number, cursor: Cursor, stack: Term[]): Term | undefined {
    const { context } = this;
    if (opcode >= OP.lit0 && opcode < OP.reg0) return constant(opcode - OP.lit0);
    if (opcode >= OP.const1u && opcode <= OP.const8s) {
      return constant(cursor.integer(1 << ((opcode - OP.const1u) >> 1), opcode % 2 === 1));
    }
    if (opcode === OP.bregx || (opcode >= OP.breg0 && opcode < OP.regx)) {
      const number = opcode === OP.bregx ? cursor.uleb() : opcode - OP.breg0;
      return plus({ op: 'register', number }, cursor.wideLeb(true));
    }
    switch (opcode) {
      case OP.addr:
        return linkedAt(cursor.address());
      case OP.addrx:
        return context.addressAt && linkedAt(context.addressAt(cursor.uleb()));
      case OP.constu:
      case OP.consts:
        return constant(cursor.wideLeb(opcode === OP.consts));
      case OP.dup:
        return this.copy(stack.at(-1));
      case OP.over:
        return this.copy(stack.at(-2));
      case OP.pick:
        return this.copy(stack.at(-1 - cursor.u8()));
      case OP.fbreg:
        return plus(known(context.frameBase?.()), cursor.wideLeb(true));
      case OP.callFrameCfa:
        return known(context.callFrameAddress?.());
      case OP.entryValue:
      case OP.gnuEntryValue: {
        const { atEntry, budget } = context;
        const inner = atEntry ? termOf(evaluate(cursor.bytes(cursor.uleb()), { budget })) : undefined;
        if (!inner) throw new Absent('is optimised away here');
        return inner;
      }
      default:
        return undefined;
    }
  }

  private operation(opcode: number, cursor: Cursor, stack: Term[]): Term {
    const [arithmeticOperator, comparison] = [ARITHMETIC[opcode], COMPARISONS[opcode]];
    if (arithmeticOperator ?? comparison) {
      const [right, left] = [this.pop(stack), this.pop(stack)];
      if (comparison) return { op: 'compare', operator: comparison, left, right };
      if (arithmeticOperator) return arithmetic(left, arithmeticOperator, right);
    }
    switch (opcode) {
      case OP.deref:
      case OP.derefSize: {
        const size = opcode === OP.deref ? 8 : cursor.u8();
        if (![1, 2, 4, 8].includes(size)) throw tooComplex();
        return { op: 'read', address: this.pop(stack), size };
      }
      case OP.plusUconst:
        return plus(this.pop(stack), cursor.wideLeb(false));
      case OP.mod: {
        const [right, left] = [this.pop(stack), this.pop(stack)];
        return this.copy(unsignedRemainder(left, right));
      }
      case OP.neg:
        return arithmetic(constant(0), '-', this.pop(stack));
      case OP.not:
        return arithmetic(this.pop(stack), '^', constant(-1));
      case OP.abs: {
        const value = this.copy(this.copy(this.pop(stack)));
        const condition: Term = { op: 'compare', operator: '<', left: value, right: constant(0) };
        return { op: 'conditional', condition, then: arithmetic(constant(0), '-', value), otherwise: value };
      }
      case OP.formTlsAddress:
      case OP.gnuPushTlsAddress:
        throw new Absent('is thread-local, and Tapline cannot find those');
      default:
        throw tooComplex();
    }
  }
}

export function evaluate(code: Buffer, context: ExpressionContext): Storage {
  try {
    return new Machine(code, context).run(0, []);
  } catch (error) {
    if (error instanceof Absent) return { kind: 'absent', reason: error.message };
    throw error;
  }
}

/** The number that an expression computes, or that the register which it names holds. */
export function termOf(storage: Storage): Term | undefined {
  if (storage.kind === 'memory') return storage.address;
  return storage.kind === 'value' ? storage.value : undefined;
}
