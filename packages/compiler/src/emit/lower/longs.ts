// Expressions that give a long, and conditions.
import type { Expression } from '@tapline/module/ir';
import { long } from '../../tree/nodes.ts';
import { item } from '../../tree/walk.ts';
import { OPPOSITE, type Test } from '../bpf/builder.ts';
import { Label, type Operand } from '../bpf/operations.ts';
import { arithmetic, checkDivisor } from './arithmetic.ts';
import { contains } from './arrays.ts';
import { assignLong, readLongGlobal } from './variables.ts';
import { callForLong } from './calls.ts';
import { longIntrinsic } from './intrinsics.ts';
import { asCell, type Lowering } from './lowering.ts';
import { stringTest } from './memory.ts';
import { lowerLongs, lowerOperands, stringOf } from './operands.ts';
import { lowerBody } from './statements.ts';
import { bucket, extract } from './statistics.ts';
import { lookUpLong } from './tables.ts';

/** The result may be a variable's own register, so it is only to be read. */
export function lowerLong(cx: Lowering, node: Expression): Operand {
  return cx.frame.scoped(() => compute(cx, node));
}

function compute(cx: Lowering, node: Expression): Operand {
  const { b } = cx;
  switch (node.op) {
    case 'long':
      return node.value;
    case 'local':
      return cx.read(asCell(cx.local(node.index)));
    case 'global':
      return readLongGlobal(cx, node);
    case 'assign':
      return assignLong(cx, node, true);
    case 'unary':
      if (node.operator === '!') return truthOf(cx, node);
      return node.operator === '-'
        ? b.alu(0, '-', lowerLong(cx, node.operand))
        : b.alu(lowerLong(cx, node.operand), '^', -1);
    case 'arithmetic': {
      const [left, right] = lowerLongs(cx, node.left, node.right);
      checkDivisor(cx, node.operator, right, node.at);
      return arithmetic(b, left, node.operator, right);
    }
    case 'compare':
    case 'logical':
      return truthOf(cx, node);
    case 'conditional':
      return choose(cx, node.condition, node.then, node.otherwise);
    case 'call':
      return callForLong(cx, node);
    case 'intrinsic':
      return longIntrinsic(cx, node);
    case 'lookup': {
      const table = item(cx.plan.program.tables, node.table);
      return lookUpLong(cx, table.type === 'long' ? table.values : [], lowerLong(cx, node.index));
    }
    case 'contains':
      return contains(cx, node);
    case 'extract':
      return extract(cx, node);
    case 'bucket':
      return bucket(cx, node);
    case 'sequence':
      lowerBody(cx, node.body);
      return lowerLong(cx, node.result);
    default:
      throw new Error(`${node.op} does not give a long`);
  }
}

const truthOf = (cx: Lowering, condition: Expression): Operand => choose(cx, condition, long(1), long(0));

function choose(cx: Lowering, condition: Expression, then: Expression, otherwise: Expression): Operand {
  const result = cx.newCell();
  lowerChoice(
    cx,
    condition,
    () => cx.write(result, lowerLong(cx, then)),
    () => cx.write(result, lowerLong(cx, otherwise)),
  );
  return cx.read(result);
}

export function lowerChoice(cx: Lowering, condition: Expression, then: () => void, otherwise: () => void): void {
  const [skip, done] = [new Label(), new Label()];
  jumpOn(cx, condition, false, skip);
  then();
  cx.b.jump(done);
  cx.b.mark(skip);
  otherwise();
  cx.b.mark(done);
}

/** Goes to `target` if the condition's truth is `wanted`. */
export function jumpOn(cx: Lowering, node: Expression, wanted: boolean, target: Label): void {
  if (node.op === 'long') {
    if ((node.value !== 0n) === wanted) cx.b.jump(target);
  } else if (node.op === 'unary' && node.operator === '!') {
    jumpOn(cx, node.operand, !wanted, target);
  } else if (node.op === 'sequence') {
    lowerBody(cx, node.body);
    jumpOn(cx, node.result, wanted, target);
  } else if (node.op === 'logical') {
    const decidingValue = node.operator === '||';
    const past = new Label();
    jumpOn(cx, node.left, decidingValue, decidingValue === wanted ? target : past);
    jumpOn(cx, node.right, wanted, target);
    cx.b.mark(past);
  } else {
    const [left, condition, right] = cx.frame.scoped(() => testOf(cx, node));
    cx.b.jumpIf(left, wanted ? condition : OPPOSITE[condition], right, target);
  }
}

function testOf(cx: Lowering, node: Expression): Test {
  if (node.op !== 'compare') return [lowerLong(cx, node), '!=', 0];
  if (node.type === 'string') {
    const [left, right] = lowerOperands(cx, [node.left, node.right]);
    return stringTest(cx, stringOf(left), node.operator, stringOf(right));
  }
  const [left, right] = lowerLongs(cx, node.left, node.right);
  return [left, node.operator, right];
}
