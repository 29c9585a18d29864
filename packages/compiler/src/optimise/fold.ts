// Works out at compile time what does not depend on the run, and drops code that nothing can observe.
import { ARITHMETIC, COMPARISONS } from '@tapline/module/ir';
import type { Expression, Program, Site, Statement } from '@tapline/module/ir';
import { OBSERVABLE, type Effects } from '../tree/effects.ts';
import { compareLongs, emptyValue, evaluate, isLiteral, long, not, sequence } from '../tree/nodes.ts';
import { bottomUp } from '../tree/rewrite.ts';
import { endsAbruptly, item, some } from '../tree/walk.ts';

export interface FoldContext {
  program: Program;
  effects: Effects;
  /** Known for a handler's own body, but not for a function's. */
  sites?: Site[];
}

const NEGATED = { '==': '!=', '!=': '==', '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;
const UNCHANGED_BY_ZERO = new Set(['+', '-', '|', '^', '<<', '>>', '>>>']);

export function fold(body: Statement[], context: FoldContext): Statement[] {
  return bottomUp({
    expression: (node) => foldExpression(node, context),
    statement: (node) => foldStatement(node, context),
    list: (list) => {
      const end = list.findIndex((statement) => endsAbruptly([statement]));
      return end < 0 ? list : list.slice(0, end + 1);
    },
  }).statements(body);
}

export function negated(operand: Expression): Expression {
  if (operand.op === 'long') return long(operand.value === 0n);
  if (operand.op === 'compare') return { ...operand, operator: NEGATED[operand.operator] };
  return not(operand);
}

function truthOf(value: Expression): Expression {
  if (value.op === 'long') return long(value.value !== 0n);
  if (value.op === 'compare' || value.op === 'logical') return value;
  return compareLongs(value, '!=', long(0));
}

function foldExpression(node: Expression, context: FoldContext): Expression {
  switch (node.op) {
    case 'unary':
      if (node.operator === '!') return negated(node.operand);
      if (node.operand.op !== 'long') return node;
      return long(node.operator === '-' ? -node.operand.value : ~node.operand.value);
    case 'arithmetic': {
      const { operator, left, right } = node;
      if (right.op !== 'long') return node;
      if (right.value === 0n && (operator === '/' || operator === '%')) return node;
      if (left.op === 'long') return long(ARITHMETIC[operator](left.value, right.value));
      return right.value === 0n && UNCHANGED_BY_ZERO.has(operator) ? left : node;
    }
    case 'compare':
      return foldComparison(node, context) ?? node;
    case 'logical': {
      const decides = (value: bigint): boolean => (value !== 0n) === (node.operator === '||');
      if (node.left.op === 'long') return truthOf(decides(node.left.value) ? node.left : node.right);
      return node.right.op === 'long' && !decides(node.right.value) ? truthOf(node.left) : node;
    }
    case 'conditional':
      if (node.condition.op !== 'long') return node;
      return node.condition.value === 0n ? node.otherwise : node.then;
    case 'concat': {
      if (!node.parts.every(isLiteral)) return node;
      const text = node.parts.map(({ value }) => value).join('');
      return { op: 'string', value: text.slice(0, context.program.limits.maxStringLength - 1) };
    }
    case 'lookup': {
      if (node.index.op !== 'long') return node;
      const table = item(context.program.tables, node.table);
      const value = table.values[Number(node.index.value)];
      if (value === undefined) return emptyValue(table.type);
      return typeof value === 'string' ? { op: 'string', value } : long(value);
    }
    case 'intrinsic':
      return foldIntrinsic(node, context) ?? node;
    case 'sequence':
      return foldSequence(node);
    default:
      return node;
  }
}

/** Every value that an expression can have, where that is known. */
function possibleValues(node: Expression, { sites }: FoldContext): (bigint | string)[] | undefined {
  if (isLiteral(node)) return [node.value];
  const name = node.op === 'intrinsic' && node.name === 'site_fact' ? node.args[0] : undefined;
  return name?.op === 'string' && sites ? [...new Set(sites.map(({ facts }) => facts[name.value] ?? ''))] : undefined;
}

function foldComparison(
  { operator, left, right }: Expression & { op: 'compare' },
  context: FoldContext,
): Expression | undefined {
  if (!isLiteral(right)) return undefined;
  const [outcome, other] = new Set(
    possibleValues(left, context)?.map((value) => COMPARISONS[operator](value, right.value)),
  );
  return outcome === undefined || other !== undefined ? undefined : long(outcome);
}

function foldIntrinsic(node: Expression & { op: 'intrinsic' }, context: FoldContext): Expression | undefined {
  const [first] = node.args;
  if (node.name === 'site' && context.sites?.length === 1) return long(0);
  if (node.name === 'strlen' && first?.op === 'string') return long(first.value.length);
  const [value, other] = possibleValues(node, context) ?? [];
  if (typeof value !== 'string' || other !== undefined) return undefined;
  return { op: 'string', value: value.slice(0, context.program.limits.maxStringLength - 1) };
}

function foldSequence({ body, result }: Expression & { op: 'sequence' }): Expression {
  return result.op === 'sequence' ? sequence([...body, ...result.body], result.result) : sequence(body, result);
}

function foldStatement(node: Statement, context: FoldContext): Statement[] {
  switch (node.op) {
    case 'evaluate':
      if (node.value.op === 'assign') return [node];
      return evaluated(node.value, context).map((statement) => ({ at: node.at, ...statement }));
    case 'if':
      if (node.condition.op === 'long') return node.condition.value === 0n ? node.otherwise : node.then;
      return node.then.length + node.otherwise.length === 0 ? evaluated(node.condition, context) : [node];
    case 'switch': {
      const { value } = node;
      if (value.op === 'long') return node.cases.find(({ values }) => values.includes(Number(value.value)))?.body ?? [];
      const cases = node.cases.filter(({ body }) => body.length > 0);
      return cases.length === 0 ? evaluated(value, context) : [{ ...node, cases }];
    }
    case 'loop':
      return node.condition.op === 'long' && node.condition.value === 0n ? [] : [node];
    case 'block': {
      const body = withoutLastLeave(node.body, node.label);
      return some(body, (inner) => inner.op === 'leave' && inner.label === node.label) ? [{ ...node, body }] : body;
    }
    default:
      return [node];
  }
}

/** What must still run of an expression whose value nothing uses. */
function evaluated(value: Expression, context: FoldContext): Statement[] {
  if (!context.effects.has(value, OBSERVABLE)) return [];
  if (value.op === 'sequence') return [...value.body, ...evaluated(value.result, context)];
  if (value.op === 'concat') return value.parts.flatMap((part) => evaluated(part, context));
  return [evaluate(value)];
}

function withoutLastLeave(body: Statement[], label: number): Statement[] {
  const last = body.at(-1);
  if (last?.op === 'leave' && last.label === label) return body.slice(0, -1);
  if (last?.op !== 'if') return body;
  const [then, otherwise] = [withoutLastLeave(last.then, label), withoutLastLeave(last.otherwise, label)];
  return [...body.slice(0, -1), { ...last, then, otherwise }];
}
