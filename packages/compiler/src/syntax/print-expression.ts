// Expressions as text that parses to the same tree, with no more parentheses than that needs.
import type { Expression, KeyPattern, TargetBase, TargetValue } from './ast.ts';
import { quote } from './literals.ts';
import { BINARY_LEVELS, LEVEL } from './precedence.ts';

function levelOf(expression: Expression): number {
  switch (expression.kind) {
    case 'assign':
    case 'record':
      return LEVEL.assignment;
    case 'conditional':
      return LEVEL.conditional;
    case 'binary':
      return BINARY_LEVELS[expression.operator];
    // Nothing but a looser operator may follow a match.
    case 'in':
    case 'match':
      return LEVEL.in;
    case 'unary':
      return LEVEL.unary;
    case 'increment':
      return expression.prefix ? LEVEL.unary : LEVEL.postfix;
    case 'number':
      return expression.value < 0n ? LEVEL.unary : LEVEL.postfix;
    case 'string':
      return LEVEL.postfix;
    case 'target':
      return expression.addressOf ? LEVEL.unary : LEVEL.primary;
    default:
      return LEVEL.primary;
  }
}

function operand(expression: Expression, least: number): string {
  const text = printExpression(expression);
  return levelOf(expression) < least ? `(${text})` : text;
}

export function printKeyPattern(pattern: KeyPattern): string {
  return `[${pattern.map((key) => (key ? printExpression(key) : '*')).join(', ')}]`;
}

function applied(name: string, ...operands: (string | number | bigint | undefined)[]): string {
  return `${name}(${operands.filter((item) => item !== undefined).join(', ')})`;
}

function printBase(base: TargetBase): string {
  const module = 'module' in base && base.module !== undefined ? quote(base.module) : undefined;
  switch (base.kind) {
    case 'variable':
      return `$${base.name}`;
    case 'summary':
      return `$$${base.name}`;
    case 'cast':
      return applied('@cast', printExpression(base.operand), quote(base.type), module);
    case 'var':
      return applied('@var', quote(base.name), module);
    case 'pointer':
      return operand(base.operand, LEVEL.primary);
  }
}

function printTarget({ base, accessors, addressOf, pretty }: TargetValue): string {
  // After a bare name, `[` would index a script's array and `$` would be part of the name.
  const ambiguous =
    base.kind === 'pointer' &&
    (base.operand.kind === 'identifier' || base.operand.kind === 'histogram') &&
    accessors[0]?.kind !== 'member';
  const start = ambiguous ? `(${printBase(base)})` : printBase(base);
  const steps = accessors.map((step) =>
    step.kind === 'member' ? `->${step.name}` : `[${printExpression(step.index)}]`,
  );
  return `${addressOf ? '&' : ''}${start}${steps.join('')}${'$'.repeat(pretty)}`;
}

export function printExpression(node: Expression): string {
  switch (node.kind) {
    case 'number':
      return String(node.value);
    case 'string':
      return quote(node.value);
    case 'identifier':
      return node.name;
    case 'index':
      return node.array.name + printKeyPattern(node.keys);
    case 'target':
      return printTarget(node);
    case 'unary':
      return node.operator + operand(node.operand, LEVEL.postfix);
    case 'binary': {
      const level = BINARY_LEVELS[node.operator];
      return `${operand(node.left, level)} ${node.operator} ${operand(node.right, level + 1)}`;
    }
    case 'conditional': {
      const condition = operand(node.condition, LEVEL.conditional + 1);
      return `${condition} ? ${printExpression(node.then)} : ${operand(node.otherwise, LEVEL.conditional)}`;
    }
    case 'assign':
      return `${printExpression(node.target)} ${node.operator ?? ''}= ${printExpression(node.value)}`;
    case 'record':
      return `${printExpression(node.target)} <<< ${printExpression(node.value)}`;
    case 'increment': {
      const target = operand(node.target, LEVEL.primary);
      return node.prefix ? node.operator + target : target + node.operator;
    }
    case 'match':
      return `${operand(node.subject, LEVEL.comparison)} ${node.negated ? '!~' : '=~'} ${quote(node.pattern.value)}`;
    case 'in':
      return `${printKeyPattern(node.pattern)} in ${node.array.name}`;
    case 'call':
      return `${node.name}(${node.args.map(printExpression).join(', ')})`;
    case 'extract':
      return applied(`@${node.extractor}`, printExpression(node.statistic), node.shift);
    case 'histogram': {
      const { low, high, step } = node.linear ?? {};
      return applied(node.linear ? '@hist_linear' : '@hist_log', printExpression(node.statistic), low, high, step);
    }
    case 'bucket':
      return `${printExpression(node.histogram)}[${printExpression(node.index)}]`;
    case 'defined':
    case 'entry':
      return applied(`@${node.kind}`, printExpression(node.operand));
    case 'const':
    case 'perf':
      return applied(`@${node.kind}`, quote(node.name));
    case 'probewrite':
      return applied('@probewrite', node.name);
    case 'deref':
      return applied(node.space === 'kernel' ? '@kderef' : '@uderef', node.size, printExpression(node.address));
    case 'register':
      return applied(node.space === 'kernel' ? '@kregister' : '@uregister', node.number);
  }
}
