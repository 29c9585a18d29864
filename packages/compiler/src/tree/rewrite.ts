// Copying the IR with changes. Nodes are never changed in place.
import type { Expression, FormatPart, GlobalReference, KeyPattern, Statement } from '@tapline/module/ir';
import { local } from './nodes.ts';

export interface Rewriter {
  expression: (node: Expression) => Expression;
  statements: (body: Statement[]) => Statement[];
  /** Renumbers the locals that are written. Those that are read come through `expression`. */
  local?: (index: number) => number;
}

export function mapFormat(parts: FormatPart[], map: (node: Expression) => Expression): FormatPart[] {
  return parts.map((part) => {
    if (typeof part === 'string') return part;
    const { specifier, flags, width, precision } = part;
    return {
      specifier,
      flags,
      width: width && map(width),
      precision: precision && map(precision),
      value: map(part.value),
    };
  });
}

const mapKeys = ({ index, keys }: GlobalReference, to: Rewriter): GlobalReference => ({
  op: 'global',
  index,
  keys: keys.map(to.expression),
});

const mapPattern = (pattern: KeyPattern, to: Rewriter): KeyPattern => pattern.map((key) => key && to.expression(key));

const mapLocal = (index: number, to: Rewriter): number => to.local?.(index) ?? index;

/**
 * A copy of a node whose parts, in the order in which they run, have been through the rewriter.
 * The common nodes are spelt out, which V8 builds several times faster than it spreads them.
 */
export function mapExpression(node: Expression, to: Rewriter): Expression {
  const map = to.expression;
  switch (node.op) {
    case 'long':
    case 'string':
    case 'local':
      return node;
    case 'global':
      return mapKeys(node, to);
    case 'assign': {
      const { op, operator, yieldsOld, at } = node;
      const place = node.place.op === 'global' ? mapKeys(node.place, to) : local(mapLocal(node.place.index, to));
      return { op, place, operator, value: map(node.value), yieldsOld, at };
    }
    case 'unary':
      return { op: node.op, operator: node.operator, operand: map(node.operand) };
    case 'arithmetic':
      return { op: node.op, operator: node.operator, left: map(node.left), right: map(node.right), at: node.at };
    case 'compare':
      return { op: node.op, operator: node.operator, type: node.type, left: map(node.left), right: map(node.right) };
    case 'logical':
      return { op: node.op, operator: node.operator, left: map(node.left), right: map(node.right) };
    case 'conditional':
      return { op: node.op, condition: map(node.condition), then: map(node.then), otherwise: map(node.otherwise) };
    case 'concat':
      return { op: node.op, parts: node.parts.map(map) };
    case 'format':
      return { op: node.op, parts: mapFormat(node.parts, map), at: node.at };
    case 'call':
      return { op: node.op, function: node.function, args: node.args.map(map), at: node.at };
    case 'intrinsic':
      return { op: node.op, name: node.name, args: node.args.map(map), at: node.at };
    case 'lookup':
      return { op: node.op, table: node.table, index: map(node.index) };
    case 'contains':
      return { ...node, pattern: mapPattern(node.pattern, to) };
    case 'extract':
    case 'histogramText':
      return { ...node, statistic: mapKeys(node.statistic, to) };
    case 'bucket':
      return { ...node, index: map(node.index), statistic: mapKeys(node.statistic, to) };
    case 'sequence':
      return { op: node.op, body: to.statements(node.body), result: map(node.result) };
  }
}

export function mapStatement(node: Statement, to: Rewriter): Statement {
  const { expression: map, statements: mapBody } = to;
  const { at } = node;
  switch (node.op) {
    case 'evaluate':
      return { op: node.op, value: map(node.value), at };
    case 'if':
      return {
        op: node.op,
        condition: map(node.condition),
        then: mapBody(node.then),
        otherwise: mapBody(node.otherwise),
        at,
      };
    case 'switch':
      return {
        ...node,
        value: map(node.value),
        cases: node.cases.map(({ values, body }) => ({ values, body: mapBody(body) })),
      };
    case 'loop':
      return { ...node, condition: map(node.condition), body: mapBody(node.body) };
    case 'foreach':
      return {
        ...node,
        limit: node.limit && map(node.limit),
        pattern: mapPattern(node.pattern, to),
        keyLocals: node.keyLocals.map((index) => mapLocal(index, to)),
        valueLocal: node.valueLocal === undefined ? undefined : mapLocal(node.valueLocal, to),
        body: mapBody(node.body),
      };
    case 'block':
      return { op: node.op, label: node.label, body: mapBody(node.body), at };
    case 'leave':
      return { op: node.op, label: node.label, at };
    case 'return':
      return { op: node.op, value: node.value && map(node.value), at };
    case 'try': {
      const messageLocal = node.messageLocal === undefined ? undefined : mapLocal(node.messageLocal, to);
      return { op: node.op, body: mapBody(node.body), messageLocal, handler: mapBody(node.handler), at };
    }
    case 'fail':
      return { op: node.op, message: map(node.message), at };
    case 'record':
      return { ...node, statistic: mapKeys(node.statistic, to), value: map(node.value) };
    case 'delete':
      return { ...node, pattern: mapPattern(node.pattern, to) };
    case 'print':
      return { op: node.op, parts: mapFormat(node.parts, map), at };
    case 'printHistogram':
      return { ...node, statistic: mapKeys(node.statistic, to) };
  }
}

export interface Rules {
  expression?: (node: Expression) => Expression;
  statement?: (node: Statement) => Statement[];
  /** Sees each list once its statements are done. */
  list?: (body: Statement[]) => Statement[];
  local?: (index: number) => number;
}

/** Applies rules to every node, parts first. */
export function bottomUp(rules: Rules): Rewriter {
  const { expression, statement, list } = rules;
  const rewriter: Rewriter = {
    local: rules.local,
    expression: (node) => (expression ? expression(mapExpression(node, rewriter)) : mapExpression(node, rewriter)),
    statements: (body) => {
      const mapped: Statement[] = [];
      for (const original of body) {
        const node = mapStatement(original, rewriter);
        if (statement) for (const result of statement(node)) mapped.push(result);
        else mapped.push(node);
      }
      return list ? list(mapped) : mapped;
    },
  };
  return rewriter;
}
