// The typed IR: what the compiler's later passes work on, and what the runtime interprets.
// It is plain data. Every string that a script can see is a byte string: one character, 0 to 255, for each byte.
import type { Statement, Expression } from './code.ts';
import type { Hook, KernelHook } from './hooks.ts';

export type ValueType = 'long' | 'string';

export interface Position {
  file: string;
  line: number;
  column: number;
}

export interface Program {
  globals: Global[];
  functions: ScriptFunction[];
  /** In source order, which is also the order in which handlers of one event run. */
  handlers: Handler[];
  tables: Table[];
  limits: Limits;
  /** What the `counter` intrinsic reads. */
  counters?: Counter[];
  /** Some handler, in either engine, uses `user_name` or `kernel_name`. */
  namesAddresses?: boolean;
}

/** A perf event that is counted on each CPU. `type` and `config` are those of perf_event_open(2). */
export interface Counter {
  name: string;
  type: number;
  config: bigint;
}

/** The most that `maxStringLength` can be. */
export const LONGEST_STRING = 16_384;

export interface Limits {
  /** The size of a string, with its terminating NUL. Longer results are cut. */
  maxStringLength: number;
  /** How many calls of recursive functions may be active at once. */
  maxNesting: number;
  /** The run ends at the first error beyond this many. */
  maxErrors: number;
  /** The run ends at the first skipped probe beyond this many. */
  maxSkipped: number;
  /** Errors are counted, but neither shown nor held against `maxErrors`; `maxSkipped` does not apply. */
  suppressHandlerErrors: boolean;
  /** The kernel memory for unwind tables, if a handler takes user stacks. */
  unwindKilobytes?: number;
}

export interface Variable {
  name: string;
  type: ValueType;
}

export interface Global {
  name: string;
  type: ValueType | 'statistic';
  /** Empty for a scalar. */
  keys: ValueType[];
  /** How many entries an array holds; 1 for a scalar. */
  capacity: number;
  /** Whether the script gave the capacity, rather than MAXMAPENTRIES. */
  sized: boolean;
  /** A full array drops its oldest entry to make room, instead of failing. */
  wraps: boolean;
  initial?: bigint | string;
  /** It starts as the address of this symbol in the running kernel. */
  kernelSymbol?: string;
  /** Whether `name=value` may replace the initial value. */
  settable: boolean;
  /** A scalar that each run of a handler has to itself, starting at 0 or "". It holds state such as `matched()`'s. */
  perHandler: boolean;
  statistic?: StatisticUse;
  /** Set if `--metrics` serves it. A counter is only added to, deleted and set to 0. */
  metric?: 'counter' | 'gauge';
}

export const EXTRACTORS = ['count', 'sum', 'min', 'max', 'avg', 'variance'] as const;
export type Extractor = (typeof EXTRACTORS)[number];

/** What the script ever asks of a statistic. An engine need keep no more than this. */
export interface StatisticUse {
  extractors: Extractor[];
  histogram?: Histogram;
}

export type Histogram = { kind: 'log' } | { kind: 'linear'; low: bigint; high: bigint; step: bigint };

/** Constant data, read by `lookup`. */
export type Table = { type: 'long'; values: bigint[] } | { type: 'string'; values: string[] };

/** Code with its variables. Locals start at 0 or "". */
export interface Routine {
  locals: Variable[];
  body: Statement[];
}

export interface ScriptFunction extends Routine {
  name: string;
  /** The first locals are the parameters. */
  parameterCount: number;
  /** A function that ends without `return` gives 0 or "". */
  result: ValueType | 'void';
  /** Whether it can reach itself. A call of such a function counts against `maxNesting`, and then costs `cost`. */
  recursive: boolean;
  cost: number;
}

export interface Handler extends Routine {
  /** The places where it runs. Their hooks are of one kind. A hook that the runtime fires is a handler's only site. */
  sites: Site[];
  /**
   * When present, all sites have the same hook, and the one that fires is that whose `match` equals this value.
   * If none does, the handler does not run. The selector cannot fail, and uses no local.
   */
  selector?: Expression;
  /** When present, it is attached at these instead of its sites, and says which site fired with `set_site`. */
  triggers?: Trigger[];
  /** Its triggers are return instructions. It sees the pc, the stack pointer and the stack as they will be after them. */
  isBeforeReturn?: true;
  /** The compiler's own bookkeeping, which no script wrote. */
  isAuxiliary?: true;
  /** The actions that one run may spend on loops and recursion (MAXACTION). */
  actionBudget: number;
  at: Position;
}

export interface Site {
  hook: Hook;
  match?: number;
  /** Whether the run goes on when the kernel cannot attach here. */
  optional: boolean;
  /** Texts for the `site_fact` intrinsic. `pp` (the resolved probe point) and `pn` (as written) are always there. */
  facts: Record<string, string>;
  /** For the `site_number` intrinsic. */
  numbers?: Record<string, number>;
}

export interface Trigger {
  hook: KernelHook;
  optional: boolean;
  /** For messages. */
  probePoint: string;
}
