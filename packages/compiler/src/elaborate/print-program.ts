// The IR as text for `-p2`. It reads like a script, with the IR's own constructs where a script has none.
import type { Expression, FormatPart, Global, Handler, KeyPattern, Program } from '@tapline/module/ir';
import type { Foreach, Routine, ScriptFunction, Statement, Table } from '@tapline/module/ir';
import { quote } from '../syntax/index.ts';
import { formatOperands, item } from '../tree/walk.ts';

const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

const literal = (value: bigint | string): string => (typeof value === 'string' ? quote(value) : `${value}`);

const INFIX = ['assign', 'arithmetic', 'compare', 'logical', 'conditional', 'concat', 'contains'];

class RoutinePrinter {
  constructor(
    private readonly program: Program,
    private readonly routine: Routine,
  ) {}

  braced(heading: string, body: Statement[]): string[] {
    return [`${heading} {`, ...indented(body.flatMap((statement) => this.statement(statement))), '}'];
  }

  expression(node: Expression): string {
    const { functions } = this.program;
    switch (node.op) {
      case 'long':
      case 'string':
        return literal(node.value);
      case 'local':
        return this.local(node.index);
      case 'global':
        return this.entry(node.index, node.keys);
      case 'assign': {
        const assignment = `${this.expression(node.place)} ${node.operator ?? ''}= ${this.expression(node.value)}`;
        return node.yieldsOld ? `@old(${assignment})` : assignment;
      }
      case 'unary':
        return node.operator + this.operand(node.operand);
      case 'arithmetic':
      case 'compare':
      case 'logical':
        return `${this.operand(node.left)} ${node.operator} ${this.operand(node.right)}`;
      case 'conditional':
        return `${this.operand(node.condition)} ? ${this.operand(node.then)} : ${this.operand(node.otherwise)}`;
      case 'concat':
        return node.parts.map((part) => this.operand(part)).join(' . ');
      case 'format':
        return `sprintf(${this.format(node.parts)})`;
      case 'call':
        return `${item(functions, node.function).name}(${this.list(node.args)})`;
      case 'intrinsic':
        return `__${node.name}(${this.list(node.args)})`;
      case 'lookup':
        return `@table${node.table}[${this.expression(node.index)}]`;
      case 'contains':
        return `[${this.list(node.pattern)}] in ${this.entry(node.global, [])}`;
      case 'extract':
        return `@${node.extractor}(${this.expression(node.statistic)})`;
      case 'bucket':
        return `@hist(${this.expression(node.statistic)})[${this.expression(node.index)}]`;
      case 'histogramText':
        return `sprint(@hist(${this.expression(node.statistic)}))`;
      case 'sequence': {
        const lines = node.body.flatMap((statement) => this.statement(statement)).map((line) => line.trim());
        return `({ ${[...lines, this.expression(node.result)].join('; ').replaceAll('{;', '{')} })`;
      }
    }
  }

  private statement(node: Statement): string[] {
    switch (node.op) {
      case 'evaluate':
        return [this.expression(node.value)];
      case 'if': {
        const then = this.braced(`if (${this.expression(node.condition)})`, node.then);
        return node.otherwise.length === 0 ? then : [...then.slice(0, -1), ...this.braced('} else', node.otherwise)];
      }
      case 'switch': {
        const cases = node.cases.flatMap(({ values, body }) => this.braced(`case ${values.join(', ')}`, body));
        return [`switch (${this.expression(node.value)}) {`, ...indented(cases), '}'];
      }
      case 'loop':
        return this.braced(`while (${this.expression(node.condition)})`, node.body);
      case 'foreach':
        return this.braced(this.foreach(node), node.body);
      case 'block':
        return this.braced(`block${node.label}:`, node.body);
      case 'leave':
        return [`leave block${node.label}`];
      case 'return':
        return [node.value ? `return ${this.expression(node.value)}` : 'return'];
      case 'try': {
        const message = node.messageLocal === undefined ? '' : ` (${this.local(node.messageLocal)})`;
        return [...this.braced('try', node.body).slice(0, -1), ...this.braced(`} catch${message}`, node.handler)];
      }
      case 'fail':
        return [`__fail(${this.expression(node.message)})`];
      case 'record':
        return [`${this.expression(node.statistic)} <<< ${this.expression(node.value)}`];
      case 'delete':
        return [`delete ${this.entry(node.global, node.pattern)}`];
      case 'print':
        return [`printf(${this.format(node.parts)})`];
      case 'printHistogram':
        return [`print(@hist(${this.expression(node.statistic)}))`];
    }
  }

  private foreach({ keyLocals, valueLocal, global, pattern, sort, limit }: Foreach): string {
    const value = valueLocal === undefined ? '' : `${this.local(valueLocal)} = `;
    const keys = keyLocals.map((index) => this.local(index));
    const by = typeof sort?.by === 'number' ? keys[sort.by] : `@${sort?.by}`;
    const order = sort ? ` by ${by}${sort.descending ? '-' : '+'}` : '';
    const most = limit ? ` limit ${this.expression(limit)}` : '';
    return `foreach (${value}[${keys.join(', ')}] in ${this.entry(global, pattern)}${order}${most})`;
  }

  private format(parts: FormatPart[]): string {
    const directives = parts.map((part) =>
      typeof part === 'string'
        ? part.replaceAll('%', '%%')
        : `%${part.flags}${part.width ? '*' : ''}${part.precision ? '.*' : ''}${part.specifier}`,
    );
    return this.list([{ op: 'string', value: directives.join('') }, ...formatOperands(parts)]);
  }

  private local(index: number): string {
    return item(this.routine.locals, index).name;
  }

  private entry(global: number, keys: KeyPattern): string {
    return item(this.program.globals, global).name + (keys.length > 0 ? `[${this.list(keys)}]` : '');
  }

  private list(nodes: KeyPattern): string {
    return nodes.map((node) => (node ? this.expression(node) : '*')).join(', ');
  }

  private operand(node: Expression): string {
    return INFIX.includes(node.op) ? `(${this.expression(node)})` : this.expression(node);
  }
}

const declared = (variables: Routine['locals']): string =>
  variables.map(({ name, type }) => `${name}:${type}`).join(', ');

function routineLines(program: Program, heading: string, routine: Routine, parameterCount = 0): string[] {
  const [first = '', ...rest] = new RoutinePrinter(program, routine).braced(heading, routine.body);
  const locals = routine.locals.slice(parameterCount);
  return [first, ...(locals.length > 0 ? [`  # locals: ${declared(locals)}`] : []), ...rest];
}

function globalLine({ name, type, keys, capacity, wraps, initial, statistic }: Global): string {
  const shape = keys.length > 0 ? ` [${keys.join(', ')}] # holds ${capacity}${wraps ? ', and wraps' : ''}` : '';
  const histogram = statistic?.histogram && `hist_${Object.values(statistic.histogram).join(' ')}`;
  const kept = statistic ? `(${[...statistic.extractors, ...(histogram ? [histogram] : [])].join(', ')})` : '';
  return `global ${name}:${type}${kept}${initial === undefined ? '' : ` = ${literal(initial)}`}${shape}`;
}

const tableLine = ({ values }: Table, index: number): string => `@table${index} = [${values.map(literal).join(', ')}]`;

function functionLines(program: Program, routine: ScriptFunction): string[] {
  const { name, result, locals, parameterCount } = routine;
  const heading = `function ${name}${result === 'void' ? '' : `:${result}`} (${declared(locals.slice(0, parameterCount))})`;
  return routineLines(program, heading, routine, parameterCount);
}

function handlerLines(program: Program, handler: Handler): string[] {
  const points = handler.sites.map(({ facts: { pp, pn } }) => (pn === pp ? pp : `${pp} /* <- ${pn} */`));
  return routineLines(program, `probe ${points.join(',\n      ')}`, handler);
}

/** A byte string. */
export function printProgram(program: Program): string {
  const lines = [
    '# globals',
    ...program.globals.map(globalLine),
    ...program.tables.map(tableLine),
    '# functions',
    ...program.functions.flatMap((routine) => functionLines(program, routine)),
    '# probes',
    ...program.handlers.flatMap((handler) => handlerLines(program, handler)),
  ];
  return `${lines.join('\n')}\n`;
}
