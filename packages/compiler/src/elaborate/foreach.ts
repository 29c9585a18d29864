// `foreach`, over an array's entries or a histogram's buckets.
import { bucketCount, type Foreach, type Statement } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type * as ast from '../syntax/index.ts';
import { assign, compareLongs, evaluate, local, long } from '../tree/nodes.ts';
import { item } from '../tree/walk.ts';
import { lowerAs } from './expressions.ts';
import type { Type } from './inference.ts';
import { enclosed, placed, type Scope, typeAt } from './scope.ts';
import { lowerLoopBody } from './statements.ts';
import { lowerHistogram } from './statistics.ts';
import { keyTypes, lowerPattern, lowerPlace, requireGlobal, settleHolding } from './variables.ts';

/** A local for the IR to fill. If the script's variable is a global, `then` passes the value on to it. */
export function receive(
  scope: Scope,
  variable: ast.Identifier,
  type: Type,
  subject: string,
): { local: number; then: Statement[] } {
  const { place, holder } = lowerPlace(scope, variable, { reads: false, writes: true });
  type.accept(holder.type, variable.at, subject);
  if (place.op === 'local') return { local: place.index, then: [] };
  const { index } = scope.variables.temporary(type, variable.at);
  return { local: index, then: [assign(place, local(index))] };
}

function overBuckets(scope: Scope, node: ast.Foreach, source: ast.Histogram): Statement[] {
  const [key, extra] = node.keys;
  if (!key || extra || node.sort || node.pattern) {
    throw new CompileError(node.at, "a 'foreach' over a histogram takes one index, and cannot be sorted or sliced");
  }
  const { global, statistic, shape } = lowerHistogram(scope, source);
  const type = typeAt(scope, 'long', source.at);
  const temporary = (): ReturnType<typeof local> => local(scope.variables.temporary(type, node.at).index);
  const [next, end] = [temporary(), temporary()];
  const held = statistic.keys.map((value, index) => ({
    value,
    place: local(
      scope.variables.temporary(item(keyTypes(global, statistic.keys.length, source.at), index), node.at).index,
    ),
  }));
  const buckets = long(bucketCount(shape));
  const start = [
    assign(end, node.limit ? lowerAs(scope, node.limit, 'long', 'a limit') : buckets),
    ...held.map(({ place, value }) => assign(place, value)),
    assign(next, long(0)),
  ];

  const index = receive(scope, key, type, "a bucket's index");
  const turn = [assign(local(index.local), next), ...index.then];
  if (node.value) {
    const count = receive(scope, node.value, type, "a bucket's count");
    const entry = { ...statistic, keys: held.map(({ place }) => place) };
    const bucket = { op: 'bucket', statistic: entry, index: next, ...placed(scope, source.at) } as const;
    turn.push(assign(local(count.local), bucket), ...count.then);
  }
  turn.push(evaluate({ op: 'assign', place: next, operator: '+', value: long(1) }));
  const { body, cost, exit } = lowerLoopBody(scope, node.body);
  const [left, right] = [compareLongs(next, '<', end), compareLongs(next, '<', buckets)];
  const condition = { op: 'logical', operator: '&&', left, right } as const;
  return [
    ...start,
    ...enclosed(exit, [{ op: 'loop', condition, body: [...turn, ...body], cost, ...placed(scope, node.at) }]),
  ];
}

function overEntries(scope: Scope, node: ast.Foreach, source: ast.Identifier): Statement[] {
  const array = requireGlobal(scope, source, 'an array');
  const types = keyTypes(array, node.keys.length, source.at);
  array.read = true;
  const keys = node.keys.map((key, index) =>
    receive(scope, key, item(types, index), `key ${index + 1} of '${array.name}'`),
  );
  if (node.value) settleHolding(array, 'value', node.value.at);
  const value = node.value && receive(scope, node.value, array.type, `a value of '${array.name}'`);
  const { sort } = node;
  if (typeof sort?.by === 'string' && sort.by !== 'value') {
    settleHolding(array, 'statistic', source.at);
    array.extractors.add(sort.by);
  }
  const limit = node.limit && lowerAs(scope, node.limit, 'long', 'a limit');
  const pattern = lowerPattern(scope, array, node.pattern ?? types.map(() => null), source.at);
  const iterating = [...scope.iterating, { array, at: node.at }];
  const { body, cost, exit } = lowerLoopBody({ ...scope, iterating }, node.body);

  const loop = (): Foreach => ({
    op: 'foreach',
    global: array.index,
    pattern,
    keyLocals: keys.map((key) => key.local),
    ...(value && { valueLocal: value.local }),
    ...(sort && { sort: sort.by === 'value' && array.holds?.kind === 'statistic' ? { ...sort, by: 'count' } : sort }),
    ...(limit && { limit }),
    body: [...keys.flatMap((key) => key.then), ...(value?.then ?? []), ...body],
    cost,
    ...placed(scope, node.at),
  });
  return enclosed(exit, [scope.session.laterStatement(loop)]);
}

export function lowerForeach(scope: Scope, node: ast.Foreach): Statement[] {
  const { source } = node;
  return source.kind === 'histogram' ? overBuckets(scope, node, source) : overEntries(scope, node, source);
}
