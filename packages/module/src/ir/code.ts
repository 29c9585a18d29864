// Statements and expressions. Operands are evaluated once each, from left to right, unless a node says otherwise.
// Arithmetic wraps at 64 bits. No string holds a NUL.
import type { IntrinsicName } from './intrinsics.ts';
import type { Extractor, Position, ValueType } from './program.ts';

/** Library code has no position: its errors take that of the nearest call that has one, or else the handler's. */
interface Positioned {
  at?: Position;
}

export interface LocalReference {
  op: 'local';
  index: number;
}

/** A scalar (no keys) or an array entry. Reading a missing entry gives 0 or "", and does not create it. */
export interface GlobalReference {
  op: 'global';
  index: number;
  keys: Expression[];
}

export type Place = LocalReference | GlobalReference;

/** One item for each key of an array; null matches any key. */
export type KeyPattern = (Expression | null)[];

/** `/` and `%` are signed, round toward zero, and fail on zero. A shift uses its count's low six bits. */
export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^' | '<<' | '>>' | '>>>';

/** Longs compare signed; strings compare by unsigned bytes. */
export type ComparisonOperator = '==' | '!=' | '<' | '<=' | '>' | '>=';

/** Evaluates the place's keys, then the value, and only then reads and writes the place. */
export interface Assignment extends Positioned {
  op: 'assign';
  place: Place;
  /** Absent for plain `=`. `.` appends to a string. */
  operator?: ArithmeticOperator | '.';
  value: Expression;
  /** Whether the expression's value is the place's old one, as for `x++`. */
  yieldsOld?: boolean;
}

/** One `%` directive. Its operands are evaluated in the order width, precision, value. */
export interface Conversion {
  /** `m` and `M` take a kernel address; in the function of a kernel message they take the bytes read from it. */
  specifier: 'b' | 'c' | 'd' | 'm' | 'M' | 'o' | 'p' | 's' | 'u' | 'x' | 'X';
  /** Any of `-`, `0`, `+`, space and `#`. */
  flags: string;
  width?: Expression;
  precision?: Expression;
  value: Expression;
}

export type FormatPart = string | Conversion;

export type Expression =
  | { op: 'long'; value: bigint }
  | { op: 'string'; value: string }
  | Place
  | Assignment
  | { op: 'unary'; operator: '-' | '~' | '!'; operand: Expression }
  | ({ op: 'arithmetic'; operator: ArithmeticOperator; left: Expression; right: Expression } & Positioned)
  | { op: 'compare'; operator: ComparisonOperator; type: ValueType; left: Expression; right: Expression }
  /** Gives 0 or 1, and evaluates `right` only when it must. */
  | { op: 'logical'; operator: '&&' | '||'; left: Expression; right: Expression }
  | { op: 'conditional'; condition: Expression; then: Expression; otherwise: Expression }
  | { op: 'concat'; parts: Expression[] }
  /** The text that `print` would write, up to its first NUL. */
  | ({ op: 'format'; parts: FormatPart[] } & Positioned)
  | ({ op: 'call'; function: number; args: Expression[] } & Positioned)
  | ({ op: 'intrinsic'; name: IntrinsicName; args: Expression[] } & Positioned)
  /** An item of a table; 0 or "" when the index is out of range. */
  | { op: 'lookup'; table: number; index: Expression }
  | { op: 'contains'; global: number; pattern: KeyPattern }
  /** Of an empty statistic, `count` and `sum` are 0 and the others fail. */
  | ({ op: 'extract'; extractor: Extractor; statistic: GlobalReference } & Positioned)
  /** The count in one bucket. Evaluates the index before the keys. Fails on an empty statistic, and then on an index out of range. */
  | ({ op: 'bucket'; statistic: GlobalReference; index: Expression } & Positioned)
  /** The text that `printHistogram` would write. */
  | ({ op: 'histogramText'; statistic: GlobalReference } & Positioned)
  /** Runs statements, then gives `result`. No `leave` or `return` goes out of it. */
  | { op: 'sequence'; body: Statement[]; result: Expression };

export interface SortOrder {
  /** A key's index, the entry's value, or an extractor of it. */
  by: number | 'value' | Extractor;
  descending: boolean;
}

/**
 * Visits entries in the order in which they were created, or in `sort` order with ties in that order.
 * The limit is evaluated first, and then the pattern. A limit below 1 visits nothing.
 */
export interface Foreach extends Positioned {
  op: 'foreach';
  global: number;
  pattern: KeyPattern;
  /** The locals that receive each entry's keys, and its value. */
  keyLocals: number[];
  valueLocal?: number;
  sort?: SortOrder;
  limit?: Expression;
  body: Statement[];
  cost: number;
}

export interface SwitchCase {
  values: number[];
  body: Statement[];
}

export type Statement = Positioned &
  (
    | { op: 'evaluate'; value: Expression }
    | { op: 'if'; condition: Expression; then: Statement[]; otherwise: Statement[] }
    /** Runs the one case that lists the value, if any does. */
    | { op: 'switch'; value: Expression; cases: SwitchCase[] }
    /**
     * Each turn takes `cost` from the handler's action budget before the body runs, and fails if that leaves less
     * than nothing. The library's own loops are bounded and cost 0, which never fails.
     */
    | { op: 'loop'; condition: Expression; body: Statement[]; cost: number }
    | Foreach
    /** `break`, `continue` and an overload's `next` all leave a block. A label is unique within its routine. */
    | { op: 'block'; label: number; body: Statement[] }
    | { op: 'leave'; label: number }
    /** In a handler, this is `next`. */
    | { op: 'return'; value?: Expression }
    | { op: 'try'; body: Statement[]; messageLocal?: number; handler: Statement[] }
    | { op: 'fail'; message: Expression }
    /** `<<<`: evaluates the keys, then the value. */
    | { op: 'record'; statistic: GlobalReference; value: Expression }
    /** Removes the entries that match. A scalar, whose pattern is empty, goes back to 0, "" or no samples. */
    | { op: 'delete'; global: number; pattern: KeyPattern }
    /** Evaluates every operand before it writes anything. Its output is not cut to a string's length. */
    | { op: 'print'; parts: FormatPart[] }
    /** Fails on an empty statistic. */
    | { op: 'printHistogram'; statistic: GlobalReference }
  );
