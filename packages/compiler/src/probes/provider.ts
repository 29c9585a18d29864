// What a kind of probe has to say about itself. To add one, write a `ProbeProvider` and list it in `providers.ts`.
import type { CType, TypeSource } from '@tapline/debuginfo';
import type { Expression, Hook } from '@tapline/module/ir';
import { StacklessError } from '../diagnostics/index.ts';
import type { CompileOptions } from '../request.ts';
import type { Bookkeeping } from './bookkeeping.ts';
import type { Counters } from './counters.ts';
import type { CallRegistry } from './process/calls/registry.ts';
import type { StopPoint } from './process/variable-locations.ts';
import type { TargetFacts } from './target-facts.ts';

export interface ProbeProvider {
  /** The probe points that it takes, such as `kernel.trace(string)` and `timer.ms(number).randomize(number)`. */
  forms: readonly string[];
  /** Whether `stapusr` scripts may use it. Their kernel handlers run only in the caller's own processes. */
  unprivileged?: true;
  /** Listings and suggestions leave it out. */
  unlisted?: true;
  /** Gives at least one event, or throws `Unavailable`. */
  resolve(point: MatchedPoint, environment: ProbeEnvironment): ProbeEvent[];
}

export interface ProbeEnvironment {
  target: TargetFacts;
  options: CompileOptions;
  counters: Counters;
  calls: CallRegistry;
}

/** A probe point that has one of its provider's forms, with the wildcards in its components' names resolved. */
export interface MatchedPoint {
  /** As a script would write it. */
  text: string;
  names: string[];
  has(component: string): boolean;
  /** The argument of the first component of that name, if it is of that type. A string is a byte string. */
  string(component: string): string | undefined;
  number(component: string): bigint | undefined;
}

/** The target lacks what a script names. `?`, `@defined` and `--skip-badvars` excuse this, and nothing else. */
export class Unavailable extends StacklessError {
  override readonly name = 'Unavailable';

  constructor(
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** One place where a handler runs. */
export interface ProbeEvent {
  /** Absent for an event that never happens. */
  hook?: Hook;
  /** The resolved probe point, as `pp()` and `-l` give it. */
  point: string;
  /** Texts for `__site_fact`. `function` is what `ppfunc()` gives, and `module` what `probemod()` does. */
  facts?: Record<string, string>;
  /** For `__site_number`. */
  numbers?: Record<string, number>;
  bookkeeping?: Bookkeeping;
  /** What the script's author should know of the probe point. */
  warnings?: string[];
  /** The same, but only if the handler reads the process's memory. */
  memoryWarning?: string;
  /** Whether the run goes on when the kernel cannot attach here, as for one of many matches of a wildcard. */
  optional?: boolean;
  /** Events that share a hook, and are told apart by a number, are served by one handler. */
  selection?: { selector: Selector; match: number };
  /** The handler runs only if this is not 0. The events of one probe point that share it can share a handler. */
  guard?: (access: TargetAccess) => Expression;
  /** Naming it has an effect, so an empty handler is no mistake. */
  declares?: true;
  context?: ProbeContext;
  /** For a return event, the call that it ends. `@entry` runs there. */
  entry?: ProbeEvent;
  /** The same event through a costlier hook, for a handler that asks for the registers which this one lacks. */
  withRegisters?: ProbeEvent;
}

export interface Selector {
  /** Selectors of one name have the same hook, value and guard. */
  name: string;
  value: Expression;
}

export type AddressSpace = 'kernel' | 'user';

/** What a handler can ask of the code that it interrupts. */
export interface ProbeContext {
  /** Where its pointers point. */
  space: AddressSpace;
  /** The `$variables` in scope: `$return`, parameters in order, then locals. */
  variables(): readonly TargetVariable[];
  /** Why it has no `$variables`, where a script's author would expect some. */
  whyNoVariables?(): string | undefined;
  /** A variable that is in reach but not listed, such as a global. `name` may be `NAME@FILE`. */
  findGlobal?(name: string): TargetVariable | undefined;
  /** Where `@cast` looks when it names no module. By default that is the kernel. */
  types?(): TypeSource | undefined;
  /** For a probe in a program's code, where in it. */
  stopPoint?: StopPoint;
  /** The facts that a script can read as `$$name` and the like. */
  texts?: readonly string[];
  /** The word that the calling convention passes at an index, from 0. */
  argument?(index: number): Expression | undefined;
  /** The word that the function returns. */
  result?(): Expression;
  /** By its name in `registers.ts`. */
  register?(name: string): Expression | undefined;
}

export interface TargetVariable {
  /** Without the `$`. */
  name: string;
  role: 'return' | 'parameter' | 'local' | 'global';
  type: CType;
  /** Where it points, if that is not the context's space. */
  space?: AddressSpace;
  /** Throws `Unavailable` if the variable is optimised away here. */
  locate(access: TargetAccess): Location;
}

export type Location =
  /** A word whose low bytes are the value. */
  | { kind: 'value'; value: Expression }
  | { kind: 'memory'; address: Expression }
  /** Optimised code can keep a struct's bytes apart. Each piece may be optimised away by itself. */
  | { kind: 'pieces'; pieces: { size: number; locate(): Location }[] };

/** Builds the code that reaches into the target. */
export interface TargetAccess {
  /** Reads 1, 2, 4 or 8 bytes, zero-extended. A fault is an error of the script's. */
  read(space: AddressSpace, address: Expression, size: number): Expression;
  /** The address of a symbol in the running kernel. */
  kernelAddress(symbol: string): Expression;
  /** Calls a function of the built-in library. */
  call(name: string, args: Expression[]): Expression;
}
