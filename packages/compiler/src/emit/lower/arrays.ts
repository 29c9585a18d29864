// `in`, `delete` and `foreach`.
import { CONTROL } from '@tapline/module/image';
import type { Expression, Foreach, Statement } from '@tapline/module/ir';
import { item } from '../../tree/walk.ts';
import { after, Label, type Address, type Operand, type Source } from '../bpf/operations.ts';
import { inControl } from '../resources.ts';
import { findValue, keyFields, lowerKey, mapOf } from './entries.ts';
import { spendActions } from './failures.ts';
import { lowerLong } from './longs.ts';
import { isText, type Lowering } from './lowering.ts';
import { clearMemory, clearVariable, copyString } from './memory.ts';
import { Selection } from './order.ts';
import { scan, STOP_SCANNING } from './scan.ts';
import { lowerBody } from './statements.ts';

const ENOENT = 2;

export function contains(cx: Lowering, { global, pattern }: Expression & { op: 'contains' }): Operand {
  const key = lowerKey(cx, global, pattern);
  const found = cx.newCell();
  cx.write(found, 0);
  if (pattern.includes(null)) {
    scan(cx, key, "'in' with a wildcard", () => {
      cx.write(found, 1);
      cx.b.exit(STOP_SCANNING);
    });
  } else {
    const missing = new Label();
    findValue(cx, key, missing);
    cx.write(found, 1);
    cx.b.mark(missing);
  }
  return cx.read(found);
}

export function lowerDelete(cx: Lowering, { global, pattern }: Statement & { op: 'delete' }): void {
  const own = cx.state.globals.get(global);
  const storage = item(cx.resources.storage, global);
  if (own) return clearVariable(cx, own);
  if (storage.kind === 'cell') return clearMemory(cx, inControl(storage.offset), storage.size);
  const key = lowerKey(cx, global, pattern);
  if (key.fields.length === cx.global(global).keys.length) deleteEntry(cx, mapOf(cx, global), key.address);
  else scan(cx, key, 'deleting more than one entry', (entry) => deleteEntry(cx, entry.map, entry.key));
}

/** It fails, other than for want of the entry, when this run has interrupted one that holds the map's lock. */
function deleteEntry({ b }: Lowering, map: Source, key: Address): void {
  const error = b.int32(b.helper('map_delete_elem', map, key));
  b.when([error, '<', -ENOENT], () => b.atomicAdd(inControl(CONTROL.skipped), 1));
}

export function lowerForeach(cx: Lowering, node: Foreach): void {
  const { b } = cx;
  const done = new Label();
  const turnsLeft = cx.frame.allocate(8);
  if (node.limit) b.store(turnsLeft, lowerLong(cx, node.limit));
  const selection = new Selection(
    cx,
    lowerKey(cx, node.global, node.pattern),
    node.sort,
    node.valueLocal !== undefined,
  );
  const receive = (local: number, address: Address, size: number): void => {
    const variable = cx.local(local);
    if (isText(variable)) copyString(cx, variable, { address, size });
    else cx.write(variable, b.load(address));
  };

  const top = cx.steps.markResumable();
  if (node.limit) {
    const turns = b.load(turnsLeft);
    b.jumpIf(turns, '<=', 0, done);
    b.store(turnsLeft, b.alu(turns, '-', 1));
  }
  selection.advance("'foreach'", done);
  spendActions(cx, node.cost, node.at);
  keyFields(cx, node.global).forEach(({ offset, size }, index) => {
    receive(item(node.keyLocals, index), after(selection.key, offset), size);
  });
  if (node.valueLocal !== undefined) receive(node.valueLocal, selection.value, cx.plan.sizes.ofValue(node.global));
  lowerBody(cx, node.body);
  cx.steps.continueAt(top);
  b.mark(done);
}
