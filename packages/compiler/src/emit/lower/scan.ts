// Going through all the entries of an array, with `bpf_for_each_map_elem`.
import { Builder } from '../bpf/builder.ts';
import { assemble } from '../bpf/link.ts';
import { after, Label, SCRATCH, type Address, type Register } from '../bpf/operations.ts';
import { mapOf, type Key } from './entries.ts';
import type { Lowering } from './lowering.ts';
import { stringTest } from './memory.ts';
import { countWork, cutShort, lookAtClock } from './watchdog.ts';

/** What a callback gives to end the scan. */
export const STOP_SCANNING = 1;

export interface Visit {
  map: Register;
  key: Address;
  entry: Address;
  /** Goes on to the next entry. */
  skip: Label;
}

/**
 * Emits `visit` as a callback, for the entries that match the fields which `pattern` gives. There, `cx.b` is the
 * callback's builder: it shares scratch memory with the code around it, but no register.
 */
export function scan(cx: Lowering, pattern: Key, purpose: string, visit: (entry: Visit) => void): void {
  if (!cx.resources.features.mapIteration) {
    cx.refuse(
      `${purpose} in a kernel handler needs bpf_for_each_map_elem (Linux 5.13), which the target's kernel lacks`,
      'do it in a timer or end probe, or build for a newer kernel',
    );
  }
  cx.needScratch();
  const outer = cx.b;
  const b = (cx.b = new Builder(`scan_${cx.state.functions.length}`, 'callback', 4));
  const pointedAtBy = (parameter: number): Address => ({ base: b.parameter(parameter), offset: 0 });
  const [key, skip] = [pointedAtBy(1), new Label()];
  b.set(SCRATCH, b.load(pointedAtBy(3)));
  countWork(b, () => b.exit(STOP_SCANNING));
  cx.frame.scoped(() => {
    for (const { type, offset, size } of pattern.fields) {
      const [found, wanted] = [after(key, offset), after(pattern.address, offset)];
      if (type === 'long') b.jumpIf(b.load(found), '!=', b.load(wanted), skip);
      else b.jumpIf(...stringTest(cx, { address: found, size }, '!=', { address: wanted, size }), skip);
    }
    visit({ map: b.parameter(0), key, entry: pointedAtBy(2), skip });
  });
  b.mark(skip);
  b.exit(0);
  cx.state.functions.push(assemble(b.finish()));
  cx.b = outer;

  // The helper passes on a pointer to the stack and nothing else.
  const passed = outer.stack(8, 0);
  outer.store(passed, SCRATCH);
  outer.helper('for_each_map_elem', mapOf(cx, pattern.global), { callback: b.name }, passed, 0);
  // A scan of a large array takes time even if it finds no entry.
  const { resources, state, around } = cx;
  lookAtClock(outer, () => cutShort(outer, resources, resources.positionOf(state.handler.at), around.finished));
}
