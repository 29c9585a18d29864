// The state of one elaboration.
import type { Expression, Position, Statement, Table } from '@tapline/module/ir';
import { CompileError, type Diagnostics, FatalError } from '../diagnostics/index.ts';
import type { Library } from '../library/library.ts';
import { Counters } from '../probes/counters.ts';
import { CallRegistry } from '../probes/process/calls/registry.ts';
import type { ProbeEnvironment } from '../probes/provider.ts';
import type { TargetFacts } from '../probes/target-facts.ts';
import type { Regexes } from '../regex/index.ts';
import type { CompileOptions } from '../request.ts';
import type { FunctionDefinition, GlobalDefinition } from '../syntax/index.ts';
import type { ConstantSets } from './constant-sets.ts';
import type { FunctionDraft, GlobalDraft } from './drafts.ts';
import { Type } from './inference.ts';
import { type LimitValues, readLimits } from './limits.ts';
import { Purity } from './purity.ts';

/** `syscall.*` with `argstr` takes about 15,000. */
const MOST_OPERATIONS = 1_000_000;

export class Session implements ProbeEnvironment {
  readonly limits: LimitValues;
  readonly purity: Purity;
  readonly globals: GlobalDraft[] = [];
  readonly declared = new Map<GlobalDefinition, GlobalDraft>();
  readonly functions: FunctionDraft[] = [];
  /** By the first overload to run. A function that depends on its probe has one for each event. */
  readonly instances = new Map<FunctionDefinition, FunctionDraft>();
  readonly counters = new Counters();
  readonly calls = new CallRegistry();
  /** The array for each `@entry` value of a process's functions. */
  readonly callValues = new Map<object, GlobalDraft>();
  readonly tables: Table[] = [];
  /** Work that waits until every function is known. */
  readonly afterwards: (() => void)[] = [];
  /** Stand-ins for code that depends on types, with what makes that code. */
  readonly pendingExpressions = new Map<Expression, () => Expression>();
  readonly pendingStatements = new Map<Statement, () => Statement>();
  /** How many functions are being elaborated, each for the one before. */
  callDepth = 0;
  abortFlag?: GlobalDraft;
  regexes?: Regexes;
  constantSets?: ConstantSets;
  decodedConstants?: Map<string, bigint>;
  /** Whether the script reaches `matched()` or `ngroups()`. */
  readsGroups = false;
  private operations = 0;

  constructor(
    readonly library: Library,
    readonly target: TargetFacts,
    readonly options: CompileOptions,
    readonly diagnostics: Diagnostics,
  ) {
    this.limits = readLimits(options.defines ?? {}, diagnostics);
    this.purity = new Purity(library);
  }

  /** Counts one expression or statement, each time that an alias or a wildcard repeats it. */
  countOperation(): void {
    if (++this.operations <= MOST_OPERATIONS || this.options.list) return;
    const message = `with its aliases and wildcards expanded, the script has more than ${MOST_OPERATIONS} operations`;
    const hint = 'narrow the wildcards, or move repeated code into a function';
    throw new FatalError(new CompileError(undefined, message, { hint }));
  }

  addGlobal(name: string, at: Position, details: Partial<GlobalDraft>): GlobalDraft {
    const index = this.globals.length;
    const unused = { extractors: new Set<never>(), perHandler: false, read: false, written: false };
    const global = { name, at, index, type: new Type(), ...unused, ...details };
    this.globals.push(global);
    return global;
  }

  laterExpression(make: () => Expression): Expression {
    const standIn: Expression = { op: 'concat', parts: [] };
    this.pendingExpressions.set(standIn, make);
    return standIn;
  }

  laterStatement(make: () => Statement): Statement {
    const standIn: Statement = { op: 'block', label: -1, body: [] };
    this.pendingStatements.set(standIn, make);
    return standIn;
  }
}
