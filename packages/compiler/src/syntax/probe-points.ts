import { CompileError } from '../diagnostics/index.ts';
import type { ProbeComponent, ProbePoint } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { SYNTAX_LIMITS } from './limits.ts';
import { parseCondition } from './statements.ts';
import { unexpected } from './token.ts';

/** Reads the lists of probe points in one file, and multiplies out their braces. */
export class ProbePointParser {
  private budget: number = SYNTAX_LIMITS.bracedProbePoints;

  constructor(private readonly cursor: Cursor) {}

  list(): ProbePoint[] {
    return this.cursor.list(() => this.point()).flat();
  }

  private point(): ProbePoint[] {
    const { cursor } = this;
    let points = this.part();
    while (cursor.accept('.')) points = this.join(points, this.part());
    const sufficient = cursor.accept('!');
    const optional = sufficient || cursor.accept('?');
    const condition = cursor.accept('if') ? parseCondition(cursor) : undefined;
    return points.map((point) => merge(point, { ...point, components: [], optional, sufficient, condition }));
  }

  /** One component, or the alternatives in a pair of braces. */
  private part(): ProbePoint[] {
    const { cursor } = this;
    const opening = cursor.peek();
    if (!cursor.accept('{'))
      return [{ components: [bounded(this.component())], optional: false, sufficient: false, at: opening.at }];
    const alternatives = cursor.nested(() => this.list());
    cursor.close('}', opening);
    return alternatives;
  }

  private component(): ProbeComponent {
    const { cursor } = this;
    const { at, kind } = cursor.peek();
    if (kind !== 'word' && !cursor.sees('*')) throw unexpected(cursor.peek(), 'a probe point');
    let name = cursor.next().text;
    while (!cursor.peek().spaced && (['word', 'number'].includes(cursor.peek().kind) || cursor.sees('*'))) {
      // A macro's tokens keep the spacing of its body, so only a wildcard joins two of them.
      if (!name.endsWith('*') && !cursor.sees('*')) break;
      name += cursor.next().text;
    }
    const opening = cursor.peek();
    if (!cursor.accept('(')) return { name, at };
    if (cursor.peek().kind === 'word') {
      throw unexpected(cursor.peek(), 'a literal number or string', 'a name or a path goes in double quotes');
    }
    const argument = cursor.literal();
    cursor.close(')', opening);
    return { name, argument, at };
  }

  private join(heads: ProbePoint[], tails: ProbePoint[]): ProbePoint[] {
    const count = heads.length * tails.length;
    if (count > 1) this.budget -= count;
    if (this.budget < 0) {
      const message = `braces stand for more than ${SYNTAX_LIMITS.bracedProbePoints} probe points`;
      throw new CompileError(tails[0]?.at, message, { hint: 'use a wildcard' });
    }
    return heads.flatMap((head) => tails.map((tail) => merge(head, tail)));
  }
}

function bounded(component: ProbeComponent): ProbeComponent {
  const { name, argument, at } = component;
  const text = argument?.kind === 'string' ? argument.value : '';
  if (Math.max(name.length, text.length) <= SYNTAX_LIMITS.componentLength) return component;
  throw new CompileError(at, `a name or a string in a probe point has at most ${SYNTAX_LIMITS.componentLength} bytes`, {
    hint: 'look for a missing quotation mark',
  });
}

function merge(head: ProbePoint, tail: ProbePoint): ProbePoint {
  const components = [...head.components, ...tail.components];
  if (components.length > SYNTAX_LIMITS.probeComponents) {
    throw new CompileError(head.at, `a probe point has at most ${SYNTAX_LIMITS.probeComponents} components`);
  }
  if (head.condition && tail.condition) {
    throw new CompileError(tail.condition.at, 'this probe point already has a condition', {
      hint: "join the two with '&&'",
    });
  }
  const condition = head.condition ?? tail.condition;
  const [optional, sufficient] = [head.optional || tail.optional, head.sufficient || tail.sufficient];
  return { components, optional, sufficient, ...(condition && { condition }), at: head.at };
}
