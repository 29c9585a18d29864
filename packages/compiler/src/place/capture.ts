// Splits an expression into the values that only the kernel knows, and a template that the runtime can finish.
import { INTRINSICS, type Expression, type Routine, type ValueType } from '@tapline/module/ir';
import { dumpsMemory, Effects, OBSERVABLE } from '../tree/effects.ts';
import { isLiteral, local, long, sequence } from '../tree/nodes.ts';
import { mapExpression } from '../tree/rewrite.ts';
import { item, typeOf, type Names } from '../tree/walk.ts';

export interface Captured {
  value: Expression;
  type: ValueType;
}

export class Capture {
  /** In the order in which they must be evaluated. In a template, local n stands for the nth of them. */
  readonly values: Captured[] = [];

  constructor(
    private readonly routine: Routine,
    private readonly names: Names,
    private readonly effects: Effects,
  ) {}

  readonly template = (node: Expression): Expression => {
    if (isLiteral(node)) return node;
    if (node.op === 'sequence') {
      const first = this.values.length;
      const template = this.template(node.result);
      if (this.values.length === first) this.take(long(0));
      const captured = item(this.values, first);
      captured.value = sequence(node.body, captured.value);
      return template;
    }
    return this.canWait(node)
      ? mapExpression(node, { expression: this.template, statements: (body) => body })
      : this.take(node);
  };

  take(value: Expression): Expression {
    const type = typeOf(value, this.routine, this.names) === 'string' ? 'string' : 'long';
    return local(this.values.push({ value, type }) - 1);
  }

  /** Whether the node only makes a string out of its operands. Numbers are cheaper to work out than to send apart. */
  private canWait(node: Expression): boolean {
    if (typeOf(node, this.routine, this.names) !== 'string') return false;
    switch (node.op) {
      case 'concat':
      case 'lookup':
        return true;
      case 'format':
        return !dumpsMemory(node);
      case 'intrinsic':
        return INTRINSICS[node.name].effect === 'pure' || INTRINSICS[node.name].engine === 'runtime';
      case 'call':
        return this.effects.isPureFunction(node.function);
      case 'conditional':
        // The values of both branches are captured, so the one not taken must be harmless.
        return !this.effects.has(node.then, OBSERVABLE) && !this.effects.has(node.otherwise, OBSERVABLE);
      default:
        return false;
    }
  }
}
