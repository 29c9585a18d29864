// What only the built-in library may call: the IR's intrinsics, and a few things that the elaborator itself provides.
import { type Expression, INTRINSICS, type Statement, type Table, type ValueType } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import { MACHINES } from '../probes/registers.ts';
import { systemCallsOf } from '../probes/system-calls/catalogue.ts';
import type * as ast from '../syntax/index.ts';
import { assign, compareLongs, fail, local, long, sequence, text } from '../tree/nodes.ts';
import { item } from '../tree/walk.ts';
import { lowerAbort } from './abort.ts';
import { copyValues, discardValues } from './call-values.ts';
import type { Call } from './calls.ts';
import { constantsOf, ConstantSets } from './constant-sets.ts';
import type { Typed } from './drafts.ts';
import { decidedValue, lowerAs } from './expressions.ts';
import { hookKind } from './hook-kinds.ts';
import { Type } from './inference.ts';
import { isLimitName } from './limits.ts';
import { capturingRegexes } from './matching.ts';
import { isIntrinsic } from './purity.ts';
import { contextWithRegisters, need, probeContext, type Scope } from './scope.ts';

const MOST_ARGUMENTS = 12;

const typed = (code: Expression, type?: ValueType): Typed => ({ code, type: new Type(type) });

const failure = (message: Expression): Expression => sequence([fail(message)], long(0));

function operands(scope: Scope, { name, args, at }: Call, types: readonly ValueType[]): Expression[] {
  if (args.length !== types.length) throw new CompileError(at, `'${name}' takes ${types.length} arguments`);
  return args.map((argument, index) => lowerAs(scope, argument, item(types, index), `an argument of '${name}'`));
}

const operand = (scope: Scope, call: Call, type: ValueType): Expression => item(operands(scope, call, [type]), 0);

function literalName({ name, args: [first], at }: Call): string {
  if (first?.kind !== 'string') throw new CompileError(at, `'${name}' takes a string literal`);
  return first.value;
}

function tableOf(items: ast.Expression[]): Table {
  const values = items.map((node) => {
    if (node.kind === 'number' || node.kind === 'string') return node.value;
    if (node.kind === 'unary' && node.operator === '-' && node.operand.kind === 'number') return -node.operand.value;
    throw new CompileError(node.at, 'a table holds only literals');
  });
  if (values.every((value) => typeof value === 'string')) return { type: 'string', values };
  return { type: 'long', values: values.map(BigInt) };
}

/** Picks by a key that is nearly always a constant once the library's function is inlined, so that this folds away. */
function choose(
  scope: Scope,
  call: Call,
  type: ValueType,
  choices: [Expression, Expression | undefined][],
  missing: string,
): Typed {
  const key = local(scope.variables.temporary(new Type(type), call.at).index);
  const pick = (otherwise: Expression, [right, then]: (typeof choices)[number]): Expression => {
    const condition: Expression =
      type === 'long' ? compareLongs(key, '==', right) : { op: 'compare', operator: '==', type, left: key, right };
    return then ? { op: 'conditional', condition, then, otherwise } : otherwise;
  };
  return typed(
    sequence([assign(key, operand(scope, call, type))], choices.reduceRight(pick, failure(text(missing)))),
    'long',
  );
}

const constantSets = ({ session }: Scope): ConstantSets => (session.constantSets ??= new ConstantSets(session.tables));

const constantSet = (scope: Scope, call: Call): Typed =>
  typed(long(constantSets(scope).add(constantsOf(call))), 'long');

function constantColumn(scope: Scope, call: Call, column: keyof ConstantSets['tables'], type: ValueType): Typed {
  return typed({ op: 'lookup', table: constantSets(scope).tables[column], index: operand(scope, call, 'long') }, type);
}

/** The code waits until every `@entry` is known. */
function forEntryValues(scope: Scope, call: Call, make: (words: Expression[]) => Statement[]): Typed {
  const values = operands(
    scope,
    call,
    call.args.map(() => 'long'),
  );
  const words = values.map(() => local(scope.variables.temporary(new Type('long'), call.at).index));
  const code = scope.session.laterExpression(() => sequence(make(words), long(0)));
  return typed(
    sequence(
      words.map((word, index) => assign(word, item(values, index))),
      code,
    ),
  );
}

const PRIMITIVES: Record<string, (scope: Scope, call: Call) => Typed> = {
  /** `__fail(message)` raises an error. */
  fail: (scope, call) => typed(failure(operand(scope, call, 'string'))),

  /** `__abort()` ends the handler, whatever `try` is around it. */
  abort: (scope, { at }) => typed(lowerAbort(scope, at)),

  /** `__lookup(index, "a", "b", ...)` is the literal at that index, or else "" or 0. */
  lookup(scope, { args }) {
    const table = tableOf(args.slice(1));
    const index = lowerAs(scope, item(args, 0), 'long', "a table's index");
    return typed({ op: 'lookup', table: scope.session.tables.push(table) - 1, index }, table.type);
  },

  /** `__enumerators("SEEK_", "SET CUR END")` and `__flags("PROT_", "READ WRITE EXEC")` are a set's first row. */
  enumerators: constantSet,
  flags: constantSet,
  constant_name: (scope, call) => constantColumn(scope, call, 'name', 'string'),
  constant_value: (scope, call) => constantColumn(scope, call, 'value', 'long'),
  constant_mask: (scope, call) => constantColumn(scope, call, 'mask', 'long'),

  matched: (scope, call) => typed(capturingRegexes(scope.session).matched(operand(scope, call, 'long')), 'string'),
  ngroups: ({ session }) => typed(capturingRegexes(session).groupCount(), 'long'),

  /** `__system_call_name(number)` is "" for a number that has no call. */
  system_call_name(scope, call) {
    const names: (string | undefined)[] = [];
    for (const { name, number } of systemCallsOf(scope.session.target.architecture).values()) names[number] = name;
    const table = scope.session.tables.push({ type: 'string', values: Array.from(names, (name) => name ?? '') }) - 1;
    return typed({ op: 'lookup', table, index: operand(scope, call, 'long') }, 'string');
  },

  /** `__limit("MAXSTRINGLEN")` */
  limit(scope, call) {
    const name = literalName(call);
    if (!isLimitName(name)) throw new CompileError(call.at, `there is no limit '${name}'`);
    return typed(long(scope.session.limits[name]), 'long');
  },

  /** `__return_place(index)`, `__discard_entry_values(KEY...)` and `__copy_entry_values(KEY..., child)`: see `calls`. */
  return_place(scope, call) {
    const table = scope.session.tables.push({ type: 'long', values: scope.session.calls.returnPlaces }) - 1;
    return typed({ op: 'lookup', table, index: operand(scope, call, 'long') }, 'long');
  },
  discard_entry_values: (scope, call) => forEntryValues(scope, call, (key) => discardValues(scope.session, key)),
  copy_entry_values: (scope, call) =>
    forEntryValues(scope, call, (words) =>
      copyValues(scope.session, words.slice(0, -1), item(words, words.length - 1)),
    ),

  counter_count: ({ session }) =>
    typed(
      session.laterExpression(() => long(session.counters.all().length)),
      'long',
    ),

  module_name: ({ session }) => typed(text(session.options.moduleName ?? ''), 'string'),

  /** `__hook_kind()` is how the probe is attached, such as "kprobe" or "uprobe return". */
  hook_kind(scope) {
    probeContext(scope);
    const hook = scope.event?.hook;
    return typed(text(hook ? hookKind(hook) : ''), 'string');
  },

  /** `__unprivileged()` says that what follows tells of the current task only, whatever kernel memory it reads. */
  unprivileged({ inFunction }) {
    if (inFunction) inFunction.unprivileged = true;
    return typed(long(0));
  },

  /** `__probe_has("argument")`, `"result"` or `"register"` is settled at once, as `@defined` is. */
  probe_has(scope, call) {
    const name = literalName(call);
    return decidedValue(
      scope,
      call,
      name in ((name === 'register' ? contextWithRegisters : probeContext)(scope) ?? {}),
    );
  },

  /** `__argument(n)` is the word that the calling convention passes as argument n, from 1. */
  argument(scope, call) {
    const context = probeContext(scope);
    const choices = Array.from({ length: MOST_ARGUMENTS }, (_, index): [Expression, Expression | undefined] => [
      long(index + 1),
      context?.argument?.(index),
    ]);
    return choose(scope, call, 'long', choices, 'cannot access that function argument in this context');
  },

  /** `__result()` is the word that the function returns. */
  result: (scope) =>
    typed(probeContext(scope)?.result?.() ?? failure(text('there is no return value in this context')), 'long'),

  /** `__register("rip")` */
  register(scope, call) {
    const context = contextWithRegisters(scope);
    const { saved, synonyms } = MACHINES[scope.session.target.architecture];
    const choices = [...saved, ...Object.keys(synonyms)].map((name): [Expression, Expression | undefined] => [
      text(name),
      context?.register?.(name),
    ]);
    return choose(scope, call, 'string', choices, 'cannot access that register in this context');
  },
};

/** Undefined if the name is not that of a primitive. */
export function lowerPrimitive(scope: Scope, call: Call): Typed | undefined {
  const name = call.name.slice(2);
  if (!isIntrinsic(name)) return Object.hasOwn(PRIMITIVES, name) ? PRIMITIVES[name]?.(scope, call) : undefined;
  const { parameters, result, privilege } = INTRINSICS[name];
  if (privilege !== 'none') need(scope, privilege, undefined);
  return typed(
    { op: 'intrinsic', name, args: operands(scope, call, parameters) },
    result === 'void' ? undefined : result,
  );
}
