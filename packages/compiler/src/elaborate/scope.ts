// Where a piece of code stands, which decides what its names mean.
import type { Capability, Position, Statement, ValueType } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Unit } from '../library/library.ts';
import type { ProbeContext, ProbeEvent } from '../probes/provider.ts';
import type * as ast from '../syntax/index.ts';
import type { FunctionDraft, GlobalDraft, LocalDraft, RoutineDraft, Typed } from './drafts.ts';
import { Type } from './inference.ts';
import type { Liveness } from './liveness.ts';
import type { Session } from './session.ts';

/** A block that is made only if something leaves it. */
export interface Exit {
  label?: number;
}

export interface Scope {
  session: Session;
  routine: RoutineDraft;
  unit: Unit;
  variables: Variables;
  event: ProbeEvent | undefined;
  /** Absent where nothing is optimised away. */
  liveness?: Liveness | undefined;
  /** The code is only looked at, and will be thrown away. */
  discarded?: boolean;
  /** It is the operand of `@defined`. */
  inDefined?: boolean;
  loop?: { break: Exit; continue: Exit };
  /** The arrays of the `foreach` loops around it. */
  iterating: readonly { array: GlobalDraft; at: Position }[];
  /** `unprivileged` is a built-in overload's word for itself alone: a script's overload shares its draft. */
  inFunction?: { draft: FunctionDraft; next: Exit; unprivileged?: boolean };
  /** In a return probe: has an expression evaluated at the call's entry. */
  atEntry?: ((node: ast.Expression, from: Scope) => Typed) | undefined;
  /** In an alias: the probe's own statements, for `@probewrite`. */
  probeBody?: ast.Block;
}

/** The locals of one overload, or of one case of a handler. Locals of one name and type end up as one. */
export class Variables {
  private readonly named: Map<string, LocalDraft>;
  private temporaries = 0;

  constructor(
    private readonly routine: RoutineDraft,
    private readonly suffix = '',
    inherited: Iterable<readonly [string, LocalDraft]> = [],
  ) {
    this.named = new Map(inherited);
  }

  find(name: string): LocalDraft | undefined {
    return this.named.get(name);
  }

  declare(name: string, at: Position, type = new Type()): LocalDraft {
    const local = this.routine.addLocal(name + this.suffix, type, at);
    this.named.set(name, local);
    return local;
  }

  temporary(type: Type, at: Position): LocalDraft {
    return this.routine.addLocal(`#${++this.temporaries}${this.suffix}`, type, at);
  }

  entries(): [string, LocalDraft][] {
    return [...this.named];
  }
}

/** The position of a node of the IR, which the built-in library's code does not have. */
export function placed({ unit }: Scope, { file, line, column }: Position): { at?: Position } {
  return unit.tier === 'builtin' ? {} : { at: { file, line, column } };
}

export const typeAt = (scope: Scope, type: ValueType | undefined, at: Position): Type =>
  new Type(type, scope.unit.tier === 'builtin' ? undefined : at);

/** The event's context. Code that asks for it is elaborated anew for each event. */
export function probeContext(scope: Scope): ProbeContext | undefined {
  scope.routine.useContext();
  return scope.event?.context;
}

/** Has the probe start again, on hooks that save the registers. */
export class RegistersNeeded extends Error {}

export function contextWithRegisters(scope: Scope): ProbeContext | undefined {
  if (scope.event?.withRegisters && !scope.discarded) throw new RegistersNeeded();
  return probeContext(scope);
}

export function need(scope: Scope, wanted: Capability, at: Position | undefined): void {
  const { needs, needListeners } = scope.routine;
  const capability = scope.inFunction?.unprivileged && wanted === 'kernel memory' ? 'current task' : wanted;
  if (scope.discarded || needs.get(capability)) return;
  const isNew = !needs.has(capability);
  needs.set(capability, at && placed(scope, at).at);
  if (isNew) for (const inherit of needListeners) inherit(needs.get(capability), capability);
}

export function leave(scope: Scope, exit: Exit): Statement {
  return { op: 'leave', label: (exit.label ??= scope.routine.labels++) };
}

export const enclosed = ({ label }: Exit, body: Statement[]): Statement[] =>
  label === undefined ? body : [{ op: 'block', label, body }];

/** Runs built-in code's elaboration, and lays an error in it at the script's door. */
export function onBehalfOf<T>(at: Position, subject: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof CompileError) || error.at === at) throw error;
    const notes = error.at ? [{ message: `in the library's ${subject}`, at: error.at }] : [];
    throw new CompileError(at, error.message, { hint: error.details.hint, notes });
  }
}
