// What is known while one routine's IR is being turned into operations.
import type { Expression, Global, Position, Routine, ValueType } from '@tapline/module/ir';
import { BackendError } from '../../backend-error.ts';
import type { KernelPlan } from '../../place/plan.ts';
import { item, typeOf } from '../../tree/walk.ts';
import type { Builder, Input } from '../bpf/builder.ts';
import { Register, type Address, type Label, type Operand } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import type { SubprogramName } from '../subprograms/index.ts';
import { callWithScratch } from '../subprograms/subprogram.ts';
import { NeedsScratch, type Frame } from './frame.ts';
import type { HandlerState } from './state.ts';
import type { Steps } from './steps.ts';

/** Where a long is kept. */
export type Cell = Register | Address;

/** A string in memory: its bytes, and then zeros up to `size`, which is a multiple of 8. */
export interface Text {
  address: Address;
  size: number;
}

export type Variable = Cell | Text;

export const isText = (variable: Variable): variable is Text => 'size' in variable;

/** Where an error goes from here. */
export type Catcher =
  | { kind: 'report' }
  | { kind: 'catch'; label: Label; message?: Text }
  /** To the function's caller, which may be within a `try`. */
  | { kind: 'caller' };

export interface LoweringContext {
  b: Builder;
  resources: Resources;
  state: HandlerState;
  frame: Frame;
  routine: Routine;
  /** Whether the latest read of memory faulted. */
  faulted: Cell;
  /** In a function: where the position of the call that it serves is kept. */
  callPosition?: Address;
  /** Ends the routine. */
  leave: (value?: Expression) => void;
  /** Ends the handler's run. */
  finished: Label;
  /** Present when the handler runs in steps. */
  steps?: Steps;
}

export class Lowering {
  b: Builder;
  readonly resources: Resources;
  readonly plan: KernelPlan;
  readonly state: HandlerState;
  readonly frame: Frame;
  readonly routine: Routine;
  readonly locals = new Map<number, Variable>();
  readonly labels = new Map<number, Label>();
  /** The locals that live only within each statement or list of statements. */
  homes = new Map<object, number[]>();
  catcher: Catcher = { kind: 'report' };
  /** The position of the statement in hand. */
  at?: Position;
  /** How many operands wait in registers for later ones. */
  waiting = 0;

  constructor(readonly around: LoweringContext) {
    ({ b: this.b, resources: this.resources, state: this.state, frame: this.frame, routine: this.routine } = around);
    this.plan = this.resources.plan;
  }

  get steps(): Steps {
    if (!this.around.steps) throw new Error('a loop or a call in a handler that does not run in steps');
    return this.around.steps;
  }

  global(index: number): Global {
    return item(this.plan.program.globals, index);
  }

  typeOf(node: Expression): ValueType | 'void' {
    return typeOf(node, this.routine, this.plan.program);
  }

  local(index: number): Variable {
    const variable = this.locals.get(index);
    if (!variable) throw new Error(`the local ${item(this.routine.locals, index).name} is used outside its home`);
    return variable;
  }

  newCell(): Cell {
    return this.frame.newCell(this.b);
  }

  newText(size: number): Text {
    return { address: this.frame.allocate(size), size };
  }

  read(cell: Cell | Operand): Operand {
    return typeof cell === 'bigint' || cell instanceof Register ? cell : this.b.load(cell);
  }

  write(cell: Cell, value: Input): void {
    if (cell instanceof Register) this.b.set(cell, value);
    else this.b.store(cell, value);
  }

  /** Call it before code that needs more memory than the eBPF stack has. The handler is then lowered again, with some. */
  needScratch(): void {
    if (!this.frame.isScratch) throw new NeedsScratch();
  }

  callSubprogram(name: SubprogramName, ...args: Input[]): Register {
    this.needScratch();
    return callWithScratch(this.b, name, ...args);
  }

  refuse(message: string, hint: string): never {
    throw new BackendError(message, this.at ?? this.state.handler.at, hint);
  }
}

export function asText(variable: Variable): Text {
  if (!isText(variable)) throw new Error('a long where a string is expected');
  return variable;
}

export function asCell(variable: Variable): Cell {
  if (isText(variable)) throw new Error('a string where a long is expected');
  return variable;
}
