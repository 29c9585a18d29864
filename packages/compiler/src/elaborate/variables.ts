// Names of variables: which are global, what shape each global has, and who reads and writes them.
import type { Expression, GlobalReference, KeyPattern, Place, Position } from '@tapline/module/ir';
import { CompileError, didYouMean } from '../diagnostics/index.ts';
import type { Defined } from '../library/library.ts';
import type * as ast from '../syntax/index.ts';
import { local } from '../tree/nodes.ts';
import { item } from '../tree/walk.ts';
import type { GlobalDraft, Holder, LocalDraft, Pointer } from './drafts.ts';
import { lowerInto } from './expressions.ts';
import { Type } from './inference.ts';
import { placed, type Scope } from './scope.ts';
import type { Session } from './session.ts';

/** The built-in library gives this prefix to globals that each run of a handler has to itself. */
const PER_HANDLER = '__handler_';

export function declareGlobal(session: Session, source: Defined<ast.GlobalDefinition>): GlobalDraft {
  const { definition, unit } = source;
  const known = session.declared.get(definition);
  if (known) return known;
  const { name, at, initial } = definition;
  const global = session.addGlobal(name, at, {
    source,
    type: new Type(definition.type, at),
    capacity: definition.size,
    initial: initial?.value,
    perHandler: unit.tier === 'builtin' && name.startsWith(PER_HANDLER),
  });
  session.declared.set(definition, global);
  session.library.use(unit);
  if (initial) {
    global.keys = { types: [], at };
    global.holds = { kind: 'value', at };
    global.type.accept(new Type(initial.kind === 'number' ? 'long' : 'string', initial.at), initial.at, `'${name}'`);
  }
  return global;
}

export function findGlobal(scope: Scope, name: string): GlobalDraft | undefined {
  if (scope.inFunction && scope.variables.find(name)) return undefined;
  const [source] = scope.session.library.globals(name, scope.unit);
  return source && declareGlobal(scope.session, source);
}

export function requireGlobal(scope: Scope, { name, at }: ast.Identifier, role: string): GlobalDraft {
  const global = findGlobal(scope, name);
  if (global) return global;
  throw new CompileError(at, `'${name}' is used as ${role}, but is not a global`, {
    hint: didYouMean(name, scope.session.library.globalNames()) ?? `declare it at the top level: global ${name}`,
  });
}

export const localNamed = ({ variables }: Scope, { name, at }: ast.Identifier): LocalDraft =>
  variables.find(name) ?? variables.declare(name, at);

const shapeText = (count: number): string =>
  count === 0 ? 'a scalar' : `an array with ${count} ${count === 1 ? 'key' : 'keys'}`;

/** Settles how many keys a global has, and gives their types. */
export function keyTypes(global: GlobalDraft, count: number, at: Position): Type[] {
  const definition = global.source?.definition;
  if (count === 0 && definition && (definition.size !== undefined || definition.wraps)) {
    throw new CompileError(at, `'${global.name}' is an array, but is used here as a scalar`, {
      notes: [{ message: 'it is declared as an array here', at: definition.at }],
    });
  }
  global.keys ??= { types: Array.from({ length: count }, () => new Type()), at };
  const { types } = global.keys;
  if (types.length === count) return types;
  throw new CompileError(
    at,
    `'${global.name}' is ${shapeText(types.length)}, but is used here as ${shapeText(count)}`,
    {
      notes: [{ message: `it is first used as ${shapeText(types.length)} here`, at: global.keys.at }],
    },
  );
}

export function settleHolding(global: GlobalDraft, kind: 'value' | 'statistic', at: Position): void {
  global.holds ??= { kind, at };
  if (global.holds.kind === kind) return;
  const [is, usedAs] = kind === 'value' ? ['a statistic', 'a plain value'] : ['a plain value', 'a statistic'];
  throw new CompileError(at, `type mismatch: '${global.name}' holds ${is}, but is used here as ${usedAs}`, {
    notes: [{ message: `it is first used as ${is} here`, at: global.holds.at }],
    hint: 'a statistic is added to with <<<, and read with @count, @sum, @min, @max, @avg or a histogram',
  });
}

export function lowerPattern(scope: Scope, global: GlobalDraft, pattern: ast.KeyPattern, at: Position): KeyPattern {
  const types = keyTypes(global, pattern.length, at);
  return pattern.map((key, index) => key && lowerKey(scope, global, key, item(types, index), index));
}

function lowerKey(scope: Scope, global: GlobalDraft, key: ast.Expression, type: Type, index: number): Expression {
  return lowerInto(scope, key, type, `key ${index + 1} of '${global.name}'`).code;
}

export function referenceTo(scope: Scope, global: GlobalDraft, keys: ast.Expression[], at: Position): GlobalReference {
  const types = keyTypes(global, keys.length, at);
  return {
    op: 'global',
    index: global.index,
    keys: keys.map((key, index) => lowerKey(scope, global, key, item(types, index), index)),
  };
}

export function changedWhileIterating(array: GlobalDraft, at: Position, loop: Position, how = ''): CompileError {
  return new CompileError(at, `'${array.name}' is modified${how} during a 'foreach' over it`, {
    notes: [{ message: 'the loop starts here', at: loop }],
    hint: 'collect the keys in another array, and make the changes after the loop',
  });
}

export function noteWrite(scope: Scope, global: GlobalDraft, at: Position): void {
  global.written = true;
  scope.routine.writes.add(global);
  const loop = scope.iterating.find(({ array }) => array === global);
  if (loop) throw changedWhileIterating(global, at, loop.at);
}

/** A variable or an array's entry that holds a long or a string. */
export function lowerPlace(
  scope: Scope,
  node: ast.Identifier | ast.Index,
  use: { reads: boolean; writes: boolean },
): { place: Place; holder: Holder } {
  const global = node.kind === 'index' ? requireGlobal(scope, node.array, 'an array') : findGlobal(scope, node.name);
  if (global) {
    const place = referenceTo(scope, global, node.kind === 'index' ? node.keys : [], node.at);
    settleHolding(global, 'value', node.at);
    global.read ||= use.reads;
    if (use.writes) noteWrite(scope, global, node.at);
    return { place, holder: global };
  }
  const holder = localNamed(scope, node.kind === 'index' ? node.array : node);
  holder.written ||= use.writes;
  if (use.reads && !scope.discarded) holder.readAt ??= placed(scope, node.at).at;
  return { place: local(holder.index), holder };
}

export const pointerIn = ({ pointer }: Holder): Pointer | undefined => (pointer === 'mixed' ? undefined : pointer);
