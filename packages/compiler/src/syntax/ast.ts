// A script as the parser gives it: macros, conditionals, arguments and the braces of probe points are already expanded.
// It is plain data. Every string is a byte string, and no literal holds a NUL.
import type { ArithmeticOperator, ComparisonOperator, Extractor, Position, ValueType } from '@tapline/module/ir';

/** An operator's node is at the operator; any other is at its first token. */
interface Node {
  at: Position;
}

export interface ScriptFile {
  name: string;
  definitions: Definition[];
}

export type Definition = GlobalDefinition | FunctionDefinition | ProbeDefinition | AliasDefinition;

/** `global a, b` gives two of these. Each is at its name. */
export interface GlobalDefinition extends Node {
  kind: 'global';
  name: string;
  private: boolean;
  /** `name%` */
  wraps: boolean;
  /** `name[size]` */
  size?: number;
  initial?: Literal;
  /** `name:long` */
  type?: ValueType;
}

export interface Parameter extends Node {
  name: string;
  type?: ValueType;
}

/** It is at its name. */
export interface FunctionDefinition extends Node {
  kind: 'function';
  name: string;
  private: boolean;
  parameters: Parameter[];
  result?: ValueType;
  /** `function f():2`; the lowest runs first. */
  priority?: number;
  body: Block;
}

export interface ProbeDefinition extends Node {
  kind: 'probe';
  points: ProbePoint[];
  body: Block;
}

/** `probe NAMES = POINTS { prologue }`, `probe NAMES += POINTS { epilogue }`, or `... = POINTS { }, { }` for both. */
export interface AliasDefinition extends Node {
  kind: 'alias';
  names: ProbePoint[];
  points: ProbePoint[];
  prologue?: Block;
  epilogue?: Block;
}

export interface ProbePoint extends Node {
  components: ProbeComponent[];
  /** `?` or `!` */
  optional: boolean;
  /** `!`: if this point resolves, the rest of the list is ignored. */
  sufficient: boolean;
  condition?: Expression;
}

export interface ProbeComponent extends Node {
  /** May hold `*` and `**`. */
  name: string;
  argument?: Literal;
}

export interface Block extends Node {
  kind: 'block';
  body: Statement[];
}

export interface Foreach extends Node {
  kind: 'foreach';
  keys: Identifier[];
  /** `foreach (value = key in array)` */
  value?: Identifier;
  source: Identifier | Histogram;
  /** `array[1, *]` */
  pattern?: KeyPattern;
  /** By a key's index, by the value, or by `@count` and the like. */
  sort?: { by: number | 'value' | Extractor; descending: boolean };
  limit?: Expression;
  body: Statement;
}

/** A lone `;` is an empty block where a statement must stand, and is dropped elsewhere. */
export type Statement =
  | Block
  | Foreach
  | (Node &
      (
        | { kind: 'expression'; value: Expression }
        | { kind: 'if'; condition: Expression; then: Statement; otherwise?: Statement }
        | { kind: 'while'; condition: Expression; body: Statement }
        | { kind: 'for'; initial?: Expression; condition?: Expression; step?: Expression; body: Statement }
        | { kind: 'break' | 'continue' | 'next' }
        | { kind: 'return'; value?: Expression }
        /** With no pattern, the whole variable. */
        | { kind: 'delete'; target: Identifier; pattern?: KeyPattern }
        | { kind: 'try'; body: Block; message?: Identifier; handler: Block }
      ));

/** null stands for `*`. */
export type KeyPattern = (Expression | null)[];

export interface NumberLiteral extends Node {
  kind: 'number';
  /** Wrapped to 64 signed bits. */
  value: bigint;
}

export interface StringLiteral extends Node {
  kind: 'string';
  value: string;
}

export type Literal = NumberLiteral | StringLiteral;

export interface Identifier extends Node {
  kind: 'identifier';
  name: string;
}

/** `array[keys]`. When `array` is a local that holds a typed pointer, it is an element of a C array instead. */
export interface Index extends Node {
  kind: 'index';
  array: Identifier;
  keys: Expression[];
}

/** The parser does not check that the operand of a statistic's operator is a variable. */
export interface Histogram extends Node {
  kind: 'histogram';
  statistic: Expression;
  /** Absent for `@hist_log`. */
  linear?: { low: bigint; high: bigint; step: bigint };
}

/** Where a value of the probed program starts. */
export type TargetBase =
  /** `$fd` has the name `fd`, and `$return` the name `return`. */
  | { kind: 'variable'; name: string }
  /** `$$parms` has the name `parms`; likewise `$$vars`, `$$locals`, `$$return`, `$$name` and any other. */
  | { kind: 'summary'; name: string }
  | { kind: 'cast'; operand: Expression; type: string; module?: string }
  /** `@var("name@file", "module")` */
  | { kind: 'var'; name: string; module?: string }
  /** Any other expression before `->`, whose type has to be inferred. */
  | { kind: 'pointer'; operand: Expression };

export type Accessor = Node & ({ kind: 'member'; name: string } | { kind: 'element'; index: Expression });

/** `&$a->b[1]` or `$a->b$$`: a base and all that follows it. */
export interface TargetValue extends Node {
  kind: 'target';
  base: TargetBase;
  accessors: Accessor[];
  addressOf: boolean;
  /** How many `$` follow. */
  pretty: 0 | 1 | 2;
}

export type Assignable = Identifier | Index | TargetValue;

export type BinaryOperator = ArithmeticOperator | ComparisonOperator | '&&' | '||' | '.';

export type Expression =
  | Literal
  | Identifier
  | Index
  | Histogram
  | TargetValue
  | (Node &
      (
        | { kind: 'unary'; operator: '+' | '-' | '!' | '~'; operand: Expression }
        | { kind: 'binary'; operator: BinaryOperator; left: Expression; right: Expression }
        | { kind: 'conditional'; condition: Expression; then: Expression; otherwise: Expression }
        /** The operator is absent for plain `=`. */
        | { kind: 'assign'; operator?: ArithmeticOperator | '.'; target: Assignable; value: Expression }
        | { kind: 'increment'; operator: '++' | '--'; prefix: boolean; target: Assignable }
        /** `<<<` */
        | { kind: 'record'; target: Assignable; value: Expression }
        /** `=~`, or `!~` when negated. */
        | { kind: 'match'; negated: boolean; subject: Expression; pattern: StringLiteral }
        | { kind: 'in'; pattern: KeyPattern; array: Identifier }
        /** The `print` family too, whose formats the parser leaves alone. */
        | { kind: 'call'; name: string; args: Expression[] }
        /** `shift` is the second operand of `@variance`. */
        | { kind: 'extract'; extractor: Extractor; statistic: Expression; shift?: number }
        /** `@hist_log(s)[index]` */
        | { kind: 'bucket'; histogram: Histogram; index: Expression }
        | { kind: 'defined' | 'entry'; operand: Expression }
        /** `@const("NAME")`, `@perf("NAME")` and `@probewrite(NAME)` */
        | { kind: 'const' | 'perf' | 'probewrite'; name: string }
        /** `@kderef(size, address)` and `@uderef` */
        | { kind: 'deref'; space: 'kernel' | 'user'; size: number; address: Expression }
        /** `@kregister(number)` and `@uregister`, by DWARF number. */
        | { kind: 'register'; space: 'kernel' | 'user'; number: number }
      ));
