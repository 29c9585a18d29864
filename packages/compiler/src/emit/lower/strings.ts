// Expressions that give a string.
import type { Expression } from '@tapline/module/ir';
import { item } from '../../tree/walk.ts';
import { callForString } from './calls.ts';
import { buildString, formatString } from './format.ts';
import { histogramText } from './histogram-text.ts';
import { stringIntrinsic } from './intrinsics.ts';
import { lowerChoice, lowerLong } from './longs.ts';
import { asText, type Lowering, type Text } from './lowering.ts';
import { copyString, type StringValue } from './memory.ts';
import { lowerOperands, stringOf } from './operands.ts';
import { lowerBody } from './statements.ts';
import { lookUpString } from './tables.ts';
import { assignString, readStringGlobal } from './variables.ts';

/** The result may be a variable's own memory, so it is only to be read. */
export function lowerString(cx: Lowering, node: Expression): StringValue {
  switch (node.op) {
    case 'string':
      return node.value;
    case 'local':
      return asText(cx.local(node.index));
    case 'assign':
      return assignString(cx, node);
    case 'sequence':
      lowerBody(cx, node.body);
      return lowerString(cx, node.result);
    default: {
      const own = node.op === 'global' && cx.state.globals.get(node.index);
      if (own) return asText(own);
      const text = cx.newText(cx.plan.sizes.of(node, cx.routine));
      lowerStringInto(cx, node, text);
      return text;
    }
  }
}

/** Nothing is written to `to` until every operand has been read, so the expression may use what is there. */
export function lowerStringInto(cx: Lowering, node: Expression, to: Text): void {
  cx.frame.scoped(() => {
    switch (node.op) {
      case 'global':
        return readStringGlobal(cx, node, to);
      case 'conditional':
        return lowerChoice(
          cx,
          node.condition,
          () => lowerStringInto(cx, node.then, to),
          () => lowerStringInto(cx, node.otherwise, to),
        );
      case 'concat':
        return buildString(cx, lowerOperands(cx, node.parts).map(stringOf), to);
      case 'format':
        return formatString(cx, node, to);
      case 'histogramText':
        return histogramText(cx, node, to);
      case 'call':
        return callForString(cx, node, to);
      case 'intrinsic':
        return stringIntrinsic(cx, node, to);
      case 'lookup': {
        const table = item(cx.plan.program.tables, node.table);
        return lookUpString(cx, table.type === 'string' ? table.values : [], lowerLong(cx, node.index), to);
      }
      case 'sequence':
        lowerBody(cx, node.body);
        return lowerStringInto(cx, node.result, to);
      case 'string':
      case 'local':
      case 'assign':
        return copyString(cx, to, lowerString(cx, node));
      default:
        throw new Error(`${node.op} does not give a string`);
    }
  });
}
