// Copying the IR with changes. Nodes are never changed in place.
import type { Expression, FormatPart, GlobalReference, KeyPattern, Statement } from '@tapline/module/ir';

export interface Rewriter {
  expression: (node: Expression) => Expression;
  statements: (body: Statement[]) => Statement[];
  /** Renumbers the locals that are written. Those that are read come through `expression`. */
  local?: (index: number) => number;
}

export function mapFormat(parts: FormatPart[], map: (node: Expression) => Expression): FormatPart[] {
  return parts.map((part) => {
    if (typeof part === 'string') return part;
    const width = part.width && { width: map(part.width) };
    const precision = part.precision && { precision: map(part.precision) };
    return { ...part, ...width, ...precision, value: map(part.value) };
  });
}

const mapKeys = (node: GlobalReference, to: Rewriter): GlobalReference => ({
  ...node,
  keys: node.keys.map(to.expression),
});

const mapPattern = (pattern: KeyPattern, to: Rewriter): KeyPattern => pattern.map((key) => key && to.expression(key));

const mapLocal = (index: number, to: Rewriter): number => to.local?.(index) ?? index;

/** A copy of a node whose parts, in the order in which they run, have been through the rewriter. */
export function mapExpression(node: Expression, to: Rewriter): Expression {
  switch (node.op) {
    case 'long':
    case 'string':
    case 'local':
      return node;
    case 'global':
      return mapKeys(node, to);
    case 'assign': {
      const { place } = node;
      const mapped = place.op === 'global' ? mapKeys(place, to) : { ...place, index: mapLocal(place.index, to) };
      return { ...node, place: mapped, value: to.expression(node.value) };
    }
    case 'unary':
      return { ...node, operand: to.expression(node.operand) };
    case 'arithmetic':
    case 'compare':
    case 'logical':
      return { ...node, left: to.expression(node.left), right: to.expression(node.right) };
    case 'conditional': {
      const condition = to.expression(node.condition);
      return { ...node, condition, then: to.expression(node.then), otherwise: to.expression(node.otherwise) };
    }
    case 'concat':
      return { ...node, parts: node.parts.map(to.expression) };
    case 'format':
      return { ...node, parts: mapFormat(node.parts, to.expression) };
    case 'call':
    case 'intrinsic':
      return { ...node, args: node.args.map(to.expression) };
    case 'lookup':
      return { ...node, index: to.expression(node.index) };
    case 'contains':
      return { ...node, pattern: mapPattern(node.pattern, to) };
    case 'extract':
    case 'histogramText':
      return { ...node, statistic: mapKeys(node.statistic, to) };
    case 'bucket':
      return { ...node, index: to.expression(node.index), statistic: mapKeys(node.statistic, to) };
    case 'sequence':
      return { ...node, body: to.statements(node.body), result: to.expression(node.result) };
  }
}

export function mapStatement(node: Statement, to: Rewriter): Statement {
  switch (node.op) {
    case 'evaluate':
      return { ...node, value: to.expression(node.value) };
    case 'if': {
      const condition = to.expression(node.condition);
      return { ...node, condition, then: to.statements(node.then), otherwise: to.statements(node.otherwise) };
    }
    case 'switch': {
      const value = to.expression(node.value);
      return { ...node, value, cases: node.cases.map(({ values, body }) => ({ values, body: to.statements(body) })) };
    }
    case 'loop':
      return { ...node, condition: to.expression(node.condition), body: to.statements(node.body) };
    case 'foreach':
      return {
        ...node,
        ...(node.limit && { limit: to.expression(node.limit) }),
        pattern: mapPattern(node.pattern, to),
        keyLocals: node.keyLocals.map((index) => mapLocal(index, to)),
        ...(node.valueLocal !== undefined && { valueLocal: mapLocal(node.valueLocal, to) }),
        body: to.statements(node.body),
      };
    case 'block':
      return { ...node, body: to.statements(node.body) };
    case 'leave':
      return { ...node };
    case 'return':
      return { ...node, ...(node.value && { value: to.expression(node.value) }) };
    case 'try':
      return {
        ...node,
        body: to.statements(node.body),
        ...(node.messageLocal !== undefined && { messageLocal: mapLocal(node.messageLocal, to) }),
        handler: to.statements(node.handler),
      };
    case 'fail':
      return { ...node, message: to.expression(node.message) };
    case 'record':
      return { ...node, statistic: mapKeys(node.statistic, to), value: to.expression(node.value) };
    case 'delete':
      return { ...node, pattern: mapPattern(node.pattern, to) };
    case 'print':
      return { ...node, parts: mapFormat(node.parts, to.expression) };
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
export function bottomUp({ expression, statement, list, local }: Rules): Rewriter {
  const rewriter: Rewriter = {
    local,
    expression: (node) => (expression ? expression(mapExpression(node, rewriter)) : mapExpression(node, rewriter)),
    statements: (body) => {
      const mapped = body.flatMap((node) => statement?.(mapStatement(node, rewriter)) ?? mapStatement(node, rewriter));
      return list ? list(mapped) : mapped;
    },
  };
  return rewriter;
}
