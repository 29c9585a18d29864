// Makes one piece of code that does what any of several would, given which of them: their row in its tables.
//
//   row 0:  f(a + 8, "x")       f(({ inner = ROWS[row]
//   row 1:  f(a + 16, "y")           if (KINDS[row] < 1) value = a + OFFSETS[inner]; else value = b
//   row 2:  f(b, "z")                value }), NAMES[row])
//
// Each part is merged by itself, so the code grows with the sum of the parts' kinds and not with their product.
import type { Expression, FormatPart, LocalReference, Program, Routine } from '@tapline/module/ir';
import type { Statement, Table, ValueType } from '@tapline/module/ir';
import { addLocal, assign, compareLongs, evaluate, isLiteral, long, sequence } from '../../tree/nodes.ts';
import { bottomUp, mapExpression, mapStatement, type Rewriter } from '../../tree/rewrite.ts';
import { item, typeOf } from '../../tree/walk.ts';
import type { Term, Terms } from './terms.ts';

/** A term for each row, and the expression that gives the row. */
interface Column {
  terms: Term[];
  row: Expression;
}

/** The kinds of term in a column, each in a column of its own without repeats. */
interface Split {
  /** Sets the new columns' row. */
  start: Statement[];
  kinds: Column[];
  /** Gives the index of a row's kind. */
  kind: () => Expression;
}

const expressionOf = ({ code }: Term): Expression => code as Expression;
const isUniform = (terms: Term[]): boolean => terms.every((term) => term === terms[0]);

export class Merger {
  /** To go after the program's own. */
  readonly tables: Table[] = [];
  private readonly routine: Routine;

  constructor(
    private readonly program: Program,
    private readonly terms: Terms,
  ) {
    this.routine = { locals: [...terms.locals], body: [] };
  }

  /** `bodies` are lists of statements. `row` must have no effect, and be less than their number. */
  merge(bodies: Term[], row: Expression): Routine {
    const merged = this.list({ terms: bodies, row });
    const withTexts = (parts: FormatPart[]): FormatPart[] => parts.flatMap((part) => this.asText(part));
    const body = bottomUp({
      expression: (node) => (node.op === 'format' ? { ...node, parts: withTexts(node.parts) } : node),
      statement: (node) => [node.op === 'print' ? { ...node, parts: withTexts(node.parts) } : node],
    }).statements(merged);
    return { locals: this.routine.locals, body };
  }

  /** Text that turned out the same in every row goes back into its format. */
  private asText(part: FormatPart): FormatPart[] {
    if (typeof part === 'string' || part.specifier !== 's' || part.flags || part.width || part.precision) return [part];
    if (part.value.op !== 'string' || !this.terms.fitsTable(part.value.value)) return [part];
    return part.value.value === '' ? [] : [part.value.value];
  }

  private lookUp(table: Table, row: Expression): Expression {
    return { op: 'lookup', table: this.program.tables.length + this.tables.push(table) - 1, index: row };
  }

  private lookUpNumber(numbers: number[], row: Expression): Expression {
    return this.lookUp({ type: 'long', values: numbers.map(BigInt) }, row);
  }

  private split({ terms, row }: Column, kindOf: (term: Term) => number): Split {
    const kinds = new Map<number, { index: number; terms: Term[] }>();
    const places = new Map<Term, { kind: number; row: number }>();
    const placed = terms.map((term) => {
      const kind = kinds.get(kindOf(term)) ?? { index: kinds.size, terms: [] };
      kinds.set(kindOf(term), kind);
      const place = places.get(term) ?? { kind: kind.index, row: kind.terms.push(term) - 1 };
      places.set(term, place);
      return place;
    });
    const kind = (): Expression =>
      this.lookUpNumber(
        placed.map((place) => place.kind),
        row,
      );
    // Dropping repeats costs a table, and shortens all those below it.
    if (kinds.size === 1 && 2 * places.size > terms.length) return { start: [], kinds: [{ terms, row }], kind };
    if (places.size === kinds.size)
      return { start: [], kinds: [...kinds.values()].map(({ terms }) => ({ terms, row })), kind };
    const inner = this.temporary('row', 'long');
    const start = [
      assign(
        inner,
        this.lookUpNumber(
          placed.map((place) => place.row),
          row,
        ),
      ),
    ];
    return { start, kinds: [...kinds.values()].map(({ terms }) => ({ terms, row: inner })), kind };
  }

  /** A `switch` might take no case, so what its cases assign would have to be cleared at the start of every run. */
  private choose({ start, kind }: Split, bodies: Statement[][]): Statement[] {
    if (bodies.length === 1) return [...start, ...item(bodies, 0)];
    const chosen = this.temporary('kind', 'long');
    const among = (from: number, to: number): Statement[] => {
      if (to - from === 1) return item(bodies, from);
      const middle = (from + to) >> 1;
      const condition = compareLongs(chosen, '<', long(middle));
      return [{ op: 'if', condition, then: among(from, middle), otherwise: among(middle, to) }];
    };
    return [...start, assign(chosen, kind()), ...among(0, bodies.length)];
  }

  private temporary(name: string, type: ValueType): LocalReference {
    return addLocal(this.routine, `#${name}${this.routine.locals.length}`, type);
  }

  /** Merges the parts of terms that have one head, as each is asked for. */
  private partsOf({ terms, row }: Column): Rewriter {
    let next = 0;
    const column = (index: number): Column => ({ terms: terms.map(({ parts }) => item(parts, index)), row });
    return { expression: () => this.expression(column(next++)), statements: () => this.list(column(next++)) };
  }

  private expression(column: Column): Expression {
    const first = item(column.terms, 0);
    const node = expressionOf(first);
    if (isUniform(column.terms)) return node;
    if (isLiteral(node) && column.terms.every(({ head }) => head === first.head)) {
      const values = column.terms.map(expressionOf).flatMap((literal) => (isLiteral(literal) ? literal.value : []));
      return this.lookUp({ type: node.op, values } as Table, column.row);
    }
    const split = this.split(column, ({ head }) => head);
    if (split.kinds.length === 1) return sequence(split.start, mapExpression(node, this.partsOf(item(split.kinds, 0))));

    const values = split.kinds.map((kind) => this.expression(kind));
    const type = typeOf(node, this.routine, this.program);
    const result = type === 'void' ? undefined : this.temporary('value', type);
    const bodies = values.map((value) => [result ? assign(result, value) : evaluate(value)]);
    return sequence(this.choose(split, bodies), result ?? long(0));
  }

  private statement(column: Column): Statement[] {
    if (isUniform(column.terms)) return [item(column.terms, 0).code as Statement];
    const split = this.split(column, ({ head }) => head);
    const bodies = split.kinds.map((kind) => [mapStatement(item(kind.terms, 0).code as Statement, this.partsOf(kind))]);
    return this.choose(split, bodies);
  }

  /** Lists of different lengths have their ends merged as far as those are alike. */
  private list(column: Column): Statement[] {
    const { terms } = column;
    const first = item(terms, 0);
    if (isUniform(terms)) return first.code as Statement[];
    const at = (index: number, of: Column = column): Column => ({
      terms: of.terms.map(({ parts }) => item(parts, index < 0 ? parts.length + index : index)),
      row: of.row,
    });
    const range = (from: number, to: number, of?: Column): Statement[] =>
      Array.from({ length: to - from }, (_, index) => this.statement(at(from + index, of))).flat();
    const shortest = terms.reduce((least, { parts }) => Math.min(least, parts.length), Infinity);
    if (terms.every(({ parts }) => parts.length === shortest)) return range(0, shortest);

    const isAlike = (index: number): boolean =>
      at(index).terms.every(({ head }) => head === first.parts.at(index)?.head);
    let [before, after] = [0, 0];
    while (before < shortest && isAlike(before)) before++;
    while (before + after < shortest && isAlike(-after - 1)) after++;
    const split = this.split(column, ({ parts }) => parts.length);
    const middles = split.kinds.map((kind) => range(before, item(kind.terms, 0).parts.length - after, kind));
    return [...range(0, before), ...this.choose(split, middles), ...range(-after, 0)];
  }
}
