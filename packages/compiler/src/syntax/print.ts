// The listing of `-p1`: a script as text that parses to the same tree.
import type { ValueType } from '@tapline/module/ir';
import type {
  Block,
  Definition,
  Expression,
  Foreach,
  ProbeComponent,
  ProbePoint,
  ScriptFile,
  Statement,
} from './ast.ts';
import { printExpression, printKeyPattern } from './print-expression.ts';

const INDENT = '  ';

const optional = (prefix: string, expression: Expression | undefined): string =>
  expression ? prefix + printExpression(expression) : '';
const typed = (name: string, type: ValueType | undefined): string => (type ? `${name}:${type}` : name);

function printBlock({ body }: Block, indent = ''): string {
  const inner = indent + INDENT;
  const lines = body.map((statement) => `${inner}${printStatement(statement, inner)}\n`);
  return body.length === 0 ? '{}' : `{\n${lines.join('')}${indent}}`;
}

function printBody(body: Statement, indent: string): string {
  if (body.kind === 'block') return ` ${printBlock(body, indent)}`;
  return `\n${indent}${INDENT}${printStatement(body, indent + INDENT)}`;
}

function printForeachHead({ keys, value, source, pattern, sort, limit }: Foreach): string {
  const sign = sort?.descending ? '-' : '+';
  const names = keys.map(({ name }, index) => (sort?.by === index ? name + sign : name));
  const order = typeof sort?.by !== 'string' ? '' : sort.by === 'value' ? sign : ` @${sort.by}${sign}`;
  const array = printExpression(source) + (pattern ? printKeyPattern(pattern) : '');
  return `${value ? `${value.name} = ` : ''}[${names.join(', ')}] in ${array}${order}${optional(' limit ', limit)}`;
}

function printStatement(node: Statement, indent: string): string {
  switch (node.kind) {
    case 'block':
      return printBlock(node, indent);
    case 'expression':
      return `${printExpression(node.value)};`;
    case 'if': {
      const head = `if (${printExpression(node.condition)})${printBody(node.then, indent)}`;
      if (!node.otherwise) return head;
      const otherwise =
        node.otherwise.kind === 'if' ? ` ${printStatement(node.otherwise, indent)}` : printBody(node.otherwise, indent);
      return `${head}${node.then.kind === 'block' ? ' ' : `\n${indent}`}else${otherwise}`;
    }
    case 'while':
      return `while (${printExpression(node.condition)})${printBody(node.body, indent)}`;
    case 'for': {
      const clauses = [optional('', node.initial), optional(' ', node.condition), optional(' ', node.step)];
      return `for (${clauses.join(';')})${printBody(node.body, indent)}`;
    }
    case 'foreach':
      return `foreach (${printForeachHead(node)})${printBody(node.body, indent)}`;
    case 'break':
    case 'continue':
    case 'next':
      return `${node.kind};`;
    case 'return':
      return `return${optional(' ', node.value)};`;
    case 'delete':
      return `delete ${node.target.name}${node.pattern ? printKeyPattern(node.pattern) : ''};`;
    case 'try': {
      const message = node.message ? ` (${node.message.name})` : '';
      return `try ${printBlock(node.body, indent)} catch${message} ${printBlock(node.handler, indent)}`;
    }
  }
}

/** A probe point's name, without its `?` or its condition. */
export const pointText = (components: readonly ProbeComponent[]): string =>
  components.map(({ name, argument }) => (argument ? `${name}(${printExpression(argument)})` : name)).join('.');

export function printProbePoint(point: ProbePoint): string {
  const mark = point.sufficient ? '!' : point.optional ? '?' : '';
  return pointText(point.components) + mark + (point.condition ? ` if (${printExpression(point.condition)})` : '');
}

function printDefinition(node: Definition): string {
  switch (node.kind) {
    case 'global': {
      const shape = (node.wraps ? '%' : '') + (node.size === undefined ? '' : `[${node.size}]`);
      return `${node.private ? 'private ' : ''}global ${typed(node.name, node.type)}${shape}${optional(' = ', node.initial)}`;
    }
    case 'function': {
      const parameters = node.parameters.map(({ name, type }) => typed(name, type)).join(', ');
      const signature = `${typed(node.name, node.result)}(${parameters})${node.priority ? `:${node.priority}` : ''}`;
      return `${node.private ? 'private ' : ''}function ${signature} ${printBlock(node.body)}`;
    }
    case 'probe':
      return `probe ${node.points.map(printProbePoint).join(', ')} ${printBlock(node.body)}`;
    case 'alias': {
      const names = node.names.map((name) => `${printProbePoint(name)} ${node.prologue ? '=' : '+='} `).join('');
      const bodies = [node.prologue, node.epilogue].flatMap((body) => (body ? printBlock(body) : []));
      return `probe ${names}${node.points.map(printProbePoint).join(', ')} ${bodies.join(', ')}`;
    }
  }
}

/** A byte string. */
export function printScript({ definitions }: ScriptFile): string {
  const texts = definitions.map((definition, index) => {
    const previous = definitions[index - 1];
    const together = !previous || (previous.kind === 'global' && definition.kind === 'global');
    return `${together ? '' : '\n'}${printDefinition(definition)}\n`;
  });
  return texts.join('');
}
