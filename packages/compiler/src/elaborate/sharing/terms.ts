// Code in a form that is quick to compare: equal code is one object, and each node's data is apart from its shape.
import type { FormatPart, Program, Routine, Statement, Variable } from '@tapline/module/ir';
import { conversion, local, text } from '../../tree/nodes.ts';
import { mapExpression, mapStatement, type Rewriter } from '../../tree/rewrite.ts';
import { structuralKey } from '../../tree/numbering.ts';
import { item, type Node, typeOf } from '../../tree/walk.ts';
import type { ConstantArguments } from './constant-arguments.ts';

export interface Term {
  id: number;
  /** Terms with one head differ only in their parts, or are literals of one type. */
  head: number;
  /** Terms with one shape differ only in literals. */
  shape: number;
  code: Node | Statement[];
  /** In the order in which a `Rewriter` meets them. */
  parts: Term[];
}

const BLANK: Rewriter = { expression: () => text(''), statements: () => [] };

/** Numbers keys as they come. */
function numberIn<Key>(numbers: Map<Key, number>, key: Key): number {
  let number = numbers.get(key);
  if (number === undefined) numbers.set(key, (number = numbers.size));
  return number;
}

export class Terms {
  /** Those of every routine so far. Locals with one name and type are one. */
  readonly locals: Variable[] = [];
  private readonly localIndexes = new Map<string, number>();
  private readonly heads = new Map<string, number>();
  private readonly shapes = new Map<string, number>();
  private readonly terms = new Map<string, Term>();

  constructor(
    private readonly program: Program,
    private readonly constantArguments: ConstantArguments,
  ) {}

  /** Gives what makes a term of a list of the routine's statements. */
  within(routine: Routine): (body: Statement[]) => Term {
    const indexes = this.adopt(routine.locals);
    const done: Term[] = [];
    const finish = <Code extends Term['code']>(start: number, code: Code): Code => {
      const term = this.intern(code, done.splice(start));
      done.push(term);
      return term.code as Code;
    };
    const to: Rewriter = {
      local: (index) => item(indexes, index),
      expression: (node) =>
        finish(
          done.length,
          node.op === 'local' ? local(item(indexes, node.index)) : mapExpression(this.withTexts(node), to),
        ),
      statements: (body) =>
        finish(
          done.length,
          body.map((node) => finish(done.length, mapStatement(this.withTexts(node), to))),
        ),
    };
    return (body) => {
      to.statements(body);
      return item(done.splice(0), 0);
    };
  }

  /** A table's strings are cut as any string is, and a format's own text is not. */
  fitsTable(value: string): boolean {
    return value.length < this.program.limits.maxStringLength && !value.includes('\0');
  }

  private adopt(locals: Variable[]): number[] {
    const namesakes = new Map<string, number>();
    return locals.map((variable) => {
      const name = `${variable.type} ${variable.name}`;
      const earlier = namesakes.get(name) ?? 0;
      namesakes.set(name, earlier + 1);
      const index = numberIn(this.localIndexes, `${earlier} ${name}`);
      this.locals[index] ??= variable;
      return index;
    });
  }

  /** Makes a format's text into operands, one before each directive and one at the end, so that it counts as data. */
  private withTexts<T extends Node>(original: T): T {
    const node: Node = original;
    if (node.op !== 'format' && node.op !== 'print') return original;
    const parts: FormatPart[] = [];
    let run = '';
    const endRun = (): void => {
      parts.push(this.fitsTable(run) ? conversion('s', text(run)) : run);
      run = '';
    };
    for (const part of node.parts) {
      if (typeof part === 'string') {
        run += part;
      } else {
        endRun();
        parts.push(part);
      }
    }
    endRun();
    return { ...original, parts };
  }

  private intern(code: Term['code'], parts: Term[]): Term {
    const head = numberIn(this.heads, Array.isArray(code) ? 'list' : this.headOf(code, parts));
    let key = `${head}`;
    for (const part of parts) key += ` ${part.id}`;
    if (!Array.isArray(code) && (code.op === 'long' || code.op === 'string')) key += ` ${code.value}`;
    let term = this.terms.get(key);
    if (!term) {
      const shape = numberIn(this.shapes, [head, ...parts.map((part) => part.shape)].join());
      this.terms.set(key, (term = { id: this.terms.size, head, shape, code, parts }));
    }
    return term;
  }

  private headOf(node: Node, parts: Term[]): string {
    const at = 'at' in node && node.at ? `${node.at.line}:${node.at.column}:${node.at.file}` : '';
    switch (node.op) {
      case 'long':
        return node.op;
      case 'string':
        return this.fitsTable(node.value) ? node.op : `text ${node.value}`;
      case 'local':
        return `local ${node.index}`;
      case 'sequence':
      case 'conditional':
        return node.op;
      case 'if':
      case 'return':
        return `${node.op} ${parts.length} ${at}`;
      case 'arithmetic':
        return `${node.operator} ${at}`;
      // With its value's head, so that a choice between two acts is one between statements.
      case 'evaluate':
        return `evaluate ${item(parts, 0).head} ${typeOf(node.value, { locals: this.locals, body: [] }, this.program)} ${at}`;
      case 'call':
      case 'intrinsic': {
        const constants = this.constantArguments.of(node).map((index) => item(parts, index).id);
        return `${node.op} ${node.op === 'call' ? node.function : node.name} ${constants.join()} ${at}`;
      }
      default:
        return structuralKey(mapNode(node, BLANK));
    }
  }
}

const STATEMENTS: Record<Statement['op'], true> = {
  evaluate: true,
  if: true,
  switch: true,
  loop: true,
  foreach: true,
  block: true,
  leave: true,
  return: true,
  try: true,
  fail: true,
  record: true,
  delete: true,
  print: true,
  printHistogram: true,
};

const isStatement = (node: Node): node is Statement => node.op in STATEMENTS;

const mapNode = (node: Node, to: Rewriter): Node =>
  isStatement(node) ? mapStatement(node, to) : mapExpression(node, to);
