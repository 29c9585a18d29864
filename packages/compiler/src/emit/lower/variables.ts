// Reading and assigning locals and globals.
import type { Assignment, GlobalReference, Place } from '@tapline/module/ir';
import { Label, Register, type Operand } from '../bpf/operations.ts';
import { arithmetic, checkDivisor } from './arithmetic.ts';
import { accumulate, addTo, changeValue, findValue, lowerKey, tryCreating, type Key } from './entries.ts';
import { buildString } from './format.ts';
import { lowerLong } from './longs.ts';
import { asCell, asText, type Cell, type Lowering, type Text, type Variable } from './lowering.ts';
import { clearVariable, copyString, type StringValue } from './memory.ts';
import { lowerString, lowerStringInto } from './strings.ts';

/** The variable, if it is one that no other run can see. */
function ownVariable(cx: Lowering, place: Place): Variable | undefined {
  return place.op === 'local' ? cx.local(place.index) : cx.state.globals.get(place.index);
}

const keyOf = (cx: Lowering, place: Place): Key => lowerKey(cx, place.index, place.op === 'global' ? place.keys : []);

export function readLongGlobal(cx: Lowering, node: GlobalReference): Operand {
  const own = ownVariable(cx, node);
  if (own) return cx.read(asCell(own));
  const key = keyOf(cx, node);
  const [result, missing] = [cx.newCell(), new Label()];
  if (key.size === 0) return cx.b.load(findValue(cx, key, missing));
  cx.write(result, 0);
  cx.write(result, cx.b.load(findValue(cx, key, missing)));
  cx.b.mark(missing);
  return cx.read(result);
}

function readStringAt(cx: Lowering, key: Key, to: Text): void {
  const [missing, done] = [new Label(), new Label()];
  copyString(cx, to, { address: findValue(cx, key, missing), size: cx.plan.sizes.ofValue(key.global) });
  cx.b.jump(done);
  cx.b.mark(missing);
  clearVariable(cx, to);
  cx.b.mark(done);
}

export function readStringGlobal(cx: Lowering, node: GlobalReference, to: Text): void {
  const own = ownVariable(cx, node);
  if (own) copyString(cx, to, asText(own));
  else readStringAt(cx, keyOf(cx, node), to);
}

/** Reads, changes and writes a cell, not atomically, and gives the assignment's value. */
function update(cx: Lowering, cell: Cell, { operator, yieldsOld }: Assignment, value: Operand): Operand {
  const old = cell instanceof Register ? cx.b.copy(cell) : cx.b.load(cell);
  const updated = operator && operator !== '.' ? arithmetic(cx.b, old, operator, value) : value;
  cx.write(cell, updated);
  return yieldsOld ? old : updated;
}

/** The result means nothing unless it is `wanted`. */
export function assignLong(cx: Lowering, node: Assignment, wanted: boolean): Operand {
  const { b } = cx;
  const own = ownVariable(cx, node.place);
  const key = own ? undefined : keyOf(cx, node.place);
  const value = lowerLong(cx, node.value);
  checkDivisor(cx, node.operator, value, node.at);
  if (!key) return update(cx, asCell(own ?? cx.local(node.place.index)), node, value);

  const result = wanted ? cx.newCell() : b.register();
  const done = new Label();
  cx.write(result, 0);
  if (!wanted && !node.operator) tryCreating(cx, key, value, done);
  changeValue(cx, key, node.at, (address) => {
    if (node.operator !== '+' && node.operator !== '-') return cx.write(result, update(cx, address, node, value));
    const amount = node.operator === '+' ? value : b.alu(0, '-', value);
    if (!wanted) return accumulate(cx, key.global, address, amount);
    const old = addTo(cx, address, amount);
    cx.write(result, node.yieldsOld ? old : b.alu(old, '+', amount));
  });
  b.mark(done);
  return cx.read(result);
}

export function assignString(cx: Lowering, node: Assignment): StringValue {
  const own = ownVariable(cx, node.place);
  if (own) {
    const text = asText(own);
    if (node.operator) buildString(cx, [text, lowerString(cx, node.value)], text);
    else lowerStringInto(cx, node.value, text);
    return text;
  }

  const size = cx.plan.sizes.ofValue(node.place.index);
  const key = keyOf(cx, node.place);
  let value = lowerString(cx, node.value);
  if (node.operator) {
    const joined = cx.newText(size);
    readStringAt(cx, key, joined);
    buildString(cx, [joined, value], joined);
    value = joined;
  }
  changeValue(cx, key, node.at, (address) => copyString(cx, { address, size }, value));
  return value;
}
