// Checks the types of one routine's code. Each node is taken for what it claims to be, and each field is then tested.
import { isObject, printable, TaplineError } from '@tapline/base';
import { list, optional, text, whole } from '@tapline/base/shape';
import { ARITHMETIC, COMPARISONS } from '../ir/arithmetic.ts';
import type { Expression, Foreach, FormatPart, GlobalReference, KeyPattern, Statement } from '../ir/code.ts';
import { INTRINSICS } from '../ir/intrinsics.ts';
import { EXTRACTORS, type Global, type Program, type ValueType, type Variable } from '../ir/program.ts';
import { count, demand, long, position } from './values.ts';

const maybePosition = optional(position);
const caseValues = list(whole(Number.MIN_SAFE_INTEGER));
const SPECIFIERS = [...'bcdmMopsuxX'];

const isKeyOf = (names: object, name: unknown): boolean => typeof name === 'string' && Object.hasOwn(names, name);

const unknownOperation = (name: string): TaplineError =>
  new TaplineError(
    'module-too-new',
    `the module uses the operation '${printable(name.slice(0, 64))}', which this Tapline does not have`,
    'Upgrade Tapline on this host, or build the module with the version that this host has.',
  );

/** What gives nothing gives 0. */
const valueOf = (result: ValueType | 'void'): ValueType => (result === 'string' ? result : 'long');

function itemOf<Item>(items: readonly Item[], index: unknown, kind: string): Item {
  const item = typeof index === 'number' ? items[index] : undefined;
  demand(item !== undefined, `the number of a ${kind}`);
  return item;
}

function listed<Item>(items: Item[], length?: number): Item[] {
  demand(Array.isArray(items) && items.length === (length ?? items.length), 'a list of operands or statements');
  return items;
}

export class CodeChecker {
  constructor(
    private readonly program: Program,
    private readonly locals: Variable[],
    private readonly result: ValueType | 'void',
  ) {}

  body(statements: Statement[]): void {
    for (const node of listed(statements)) {
      demand(isObject(node) && maybePosition(node.at) && this.statement(node), 'a statement');
    }
  }

  private typeOf(node: Expression): ValueType {
    const type = isObject(node) && maybePosition((node as { at?: unknown }).at) && this.expression(node);
    demand(type, 'an expression');
    return type;
  }

  /** This and the checks below it give `true` or throw, so that they can stand in a chain of tests. */
  private is(type: Global['type'], node: Expression): true {
    demand(this.typeOf(node) === type, "an operand's type");
    return true;
  }

  private are(types: ValueType[], nodes: Expression[]): true {
    listed(nodes, types.length);
    types.forEach((type, index) => this.is(type, nodes[index] as Expression));
    return true;
  }

  private bodies(...bodies: Statement[][]): true {
    for (const body of bodies) this.body(body);
    return true;
  }

  private format(parts: FormatPart[]): true {
    for (const part of listed(parts)) {
      if (typeof part === 'string') continue;
      demand(isObject(part) && SPECIFIERS.includes(part.specifier) && text(part.flags), 'a format');
      for (const size of [part.width, part.precision]) if (size !== undefined) this.is('long', size);
      if ('mM'.includes(part.specifier)) this.typeOf(part.value);
      else this.is(part.specifier === 's' ? 'string' : 'long', part.value);
    }
    return true;
  }

  private local(index: number): ValueType {
    return itemOf(this.locals, index, 'local').type;
  }

  private global(reference: GlobalReference): Global {
    demand(isObject(reference) && reference.op === 'global', 'a reference to a global');
    const global = itemOf(this.program.globals, reference.index, 'global');
    this.are(global.keys, reference.keys);
    return global;
  }

  private matching(index: number, pattern: KeyPattern): Global {
    const global = itemOf(this.program.globals, index, 'global');
    listed(pattern, global.keys.length);
    global.keys.forEach((type, key) => pattern[key] === null || this.is(type, pattern[key] as Expression));
    return global;
  }

  private isStatistic(reference: GlobalReference): boolean {
    return this.global(reference).type === 'statistic';
  }

  private expression(node: Expression): ValueType | false {
    switch (node.op) {
      case 'long':
        return long(node.value) && 'long';
      case 'string':
        return text(node.value) && 'string';
      case 'local':
        return this.local(node.index);
      case 'global': {
        const { type } = this.global(node);
        return type !== 'statistic' && type;
      }
      case 'assign': {
        const { place, operator, value } = node;
        const type = this.typeOf(place);
        const fits = operator === undefined || (type === 'string' ? operator === '.' : isKeyOf(ARITHMETIC, operator));
        return (place.op === 'local' || place.op === 'global') && fits && this.is(type, value) && type;
      }
      case 'unary':
        return ['-', '~', '!'].includes(node.operator) && this.is('long', node.operand) && 'long';
      case 'arithmetic':
      case 'logical': {
        const isKnown =
          node.op === 'logical' ? ['&&', '||'].includes(node.operator) : isKeyOf(ARITHMETIC, node.operator);
        return isKnown && this.is('long', node.left) && this.is('long', node.right) && 'long';
      }
      case 'compare':
        return isKeyOf(COMPARISONS, node.operator) && this.is(this.typeOf(node.left), node.right) && 'long';
      case 'conditional': {
        const type = this.typeOf(node.then);
        return this.is('long', node.condition) && this.is(type, node.otherwise) && type;
      }
      case 'concat':
        return listed(node.parts).every((part) => this.is('string', part)) && 'string';
      case 'format':
        return this.format(node.parts) && 'string';
      case 'call': {
        const { locals, parameterCount, result } = itemOf(this.program.functions, node.function, 'function');
        const parameters = locals.slice(0, parameterCount).map(({ type }) => type);
        return this.are(parameters, node.args) && valueOf(result);
      }
      case 'intrinsic':
        return text(node.name) && this.intrinsic(node);
      case 'lookup':
        return this.is('long', node.index) && itemOf(this.program.tables, node.table, 'table').type;
      case 'contains':
        return this.matching(node.global, node.pattern) && 'long';
      case 'extract':
        return EXTRACTORS.includes(node.extractor) && this.isStatistic(node.statistic) && 'long';
      case 'bucket':
        return this.isStatistic(node.statistic) && this.is('long', node.index) && 'long';
      case 'histogramText':
        return this.isStatistic(node.statistic) && 'string';
      case 'sequence':
        return this.bodies(node.body) && this.typeOf(node.result);
    }
  }

  private intrinsic({ name, args }: Extract<Expression, { op: 'intrinsic' }>): ValueType | false {
    if (!isKeyOf(INTRINSICS, name)) throw unknownOperation(name);
    const { parameters, result, choices } = INTRINSICS[name];
    this.are(parameters, args);
    const [first] = args;
    return (!choices || (first?.op === 'string' && choices.includes(first.value))) && valueOf(result);
  }

  private statement(node: Statement): boolean {
    switch (node.op) {
      case 'evaluate':
        return Boolean(this.typeOf(node.value));
      case 'if':
        return this.is('long', node.condition) && this.bodies(node.then, node.otherwise);
      case 'switch':
        return (
          this.is('long', node.value) &&
          listed(node.cases).every((each) => isObject(each) && caseValues(each.values) && this.bodies(each.body))
        );
      case 'loop':
        return count(node.cost) && this.is('long', node.condition) && this.bodies(node.body);
      case 'foreach':
        return count(node.cost) && this.visit(node) && this.bodies(node.body);
      case 'block':
        return count(node.label) && this.bodies(node.body);
      case 'leave':
        return count(node.label);
      case 'return':
        return node.value === undefined || this.is(valueOf(this.result), node.value);
      case 'try':
        return (
          (node.messageLocal === undefined || this.local(node.messageLocal) === 'string') &&
          this.bodies(node.body, node.handler)
        );
      case 'fail':
        return this.is('string', node.message);
      case 'record':
        return this.isStatistic(node.statistic) && this.is('long', node.value);
      case 'delete':
        return Boolean(this.matching(node.global, node.pattern));
      case 'print':
        return this.format(node.parts);
      case 'printHistogram':
        return this.isStatistic(node.statistic);
    }
  }

  private visit({ global, pattern, keyLocals, valueLocal, sort, limit }: Foreach): boolean {
    const { keys, type } = this.matching(global, pattern);
    const ranks: unknown[] = ['value', ...keys.keys(), ...(type === 'statistic' ? EXTRACTORS : [])];
    return (
      listed(keyLocals, keys.length).every((local, key) => this.local(local) === keys[key]) &&
      (valueLocal === undefined || this.local(valueLocal) === type) &&
      (sort === undefined || (isObject(sort) && ranks.includes(sort.by))) &&
      (limit === undefined || this.is('long', limit))
    );
  }
}
