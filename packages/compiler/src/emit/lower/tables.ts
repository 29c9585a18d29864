// Reading constant tables.
import { Label, type Operand, type Register } from '../bpf/operations.ts';
import type { LongTable } from '../constants.ts';
import type { Lowering, Text } from './lowering.ts';
import { clearVariable } from './memory.ts';

function itemOf({ b }: Lowering, { address, width, count }: LongTable, index: Operand, outside: Label): Register {
  b.jumpIf(index, 'u>=', count, outside);
  const offset = b.alu(b.atMost(index, Math.max(count - 1, 0)), '*', width);
  return b.load(b.index(address, offset), width);
}

export function lookUpLong(cx: Lowering, values: bigint[], index: Operand): Operand {
  const [result, outside] = [cx.newCell(), new Label()];
  cx.write(result, 0);
  cx.write(result, itemOf(cx, cx.resources.constants.longs(values), index, outside));
  cx.b.mark(outside);
  return cx.read(result);
}

export function lookUpString(cx: Lowering, values: string[], index: Operand, to: Text): void {
  const { b } = cx;
  const { starts, texts, textsSize } = cx.resources.constants.strings(values);
  const outside = new Label();
  clearVariable(cx, to);
  const text = b.index(texts, b.atMost(itemOf(cx, starts, index, outside), textsSize));
  b.helper('probe_read_kernel_str', to.address, Math.min(to.size, cx.plan.sizes.longest + 1), text);
  b.mark(outside);
}
