// Counting a probe's hits and timing them, for `-t` and the monitor. Until one of those asks, no clock is read.
import { CONTROL, HITS, type ProgramSpec } from '@tapline/module/image';
import type { Handler } from '@tapline/module/ir';
import { callsIntrinsic, some } from '../../tree/walk.ts';
import { after, type Address, type Operand } from '../bpf/operations.ts';
import { inControl, type Resources } from '../resources.ts';
import { HEADER } from '../scratch.ts';
import type { Lowering } from './lowering.ts';

/** The time of a run's hit is at most this until there is one. */
const NOT_YET = 1;

export type HitsEntry = NonNullable<ProgramSpec['hits']>;

export interface HitCounter {
  entry: HitsEntry;
  /** Where a run keeps the time of its hit. */
  hitAt: Address;
}

/** Gives nothing for a handler that is no probe of the script's. */
export function hitsEntryOf(resources: Resources, handler: Handler): HitsEntry | undefined {
  const { body, sites, triggers, isAuxiliary } = handler;
  if (isAuxiliary || !(triggers || some(body, callsIntrinsic('hit')))) return undefined;
  const entry = { map: resources.hitsMap, entry: resources.plan.program.handlers.indexOf(handler) };
  if (!triggers) return entry;
  return { ...entry, probePoint: `${sites[0]?.facts.pp}${sites.length > 1 ? ` and ${sites.length - 1} more` : ''}` };
}

/** It starts from the flag and not from a constant, so that the verifier sees one path, with a hit or without. */
export function prepareHits({ b, frame, state }: Lowering, entry: HitsEntry): void {
  const hitAt = frame.isScratch ? HEADER.hitAt : frame.allocate(8);
  b.store(hitAt, b.load(inControl(CONTROL.countsHits)));
  state.hits = { entry, hitAt };
}

/** `if (entry = lookup(hits, &index)) entry->field += amount`, atomically, since one run can interrupt another. */
function addTo({ b }: Lowering, { map, entry }: HitsEntry, field: number, amount: Operand): void {
  const key = b.stack(8, 0);
  b.store(key, entry, 4);
  const found = b.helper('map_lookup_elem', { map }, key);
  b.when([found, '!=', 0], () => b.atomicAdd(after({ base: found, offset: 0 }, field), amount));
}

/** `hits++; if (!hitAt) hitAt = now` */
function countHit(cx: Lowering): void {
  const { b, state } = cx;
  if (!state.hits) return;
  const { entry, hitAt } = state.hits;
  addTo(cx, entry, HITS.count, 1n);
  const [now, earlier] = [b.helper('ktime_get_ns'), b.load(hitAt)];
  // With no branch, which would teach the verifier something of the time, and so keep the paths apart.
  const isFirst = b.alu(b.alu(earlier, '-', NOT_YET + 1), '>>', 63);
  b.store(hitAt, b.alu(earlier, '+', b.alu(b.alu(now, '-', earlier), '&', isFirst)));
}

export function countHitAtMark(cx: Lowering): Operand {
  if (!cx.state.handler.triggers) countHit(cx);
  return 0n;
}

/** One trap of a handler with triggers can be any number of hits. */
export function countHitAtSite(cx: Lowering): void {
  cx.b.when([cx.b.load(inControl(CONTROL.countsHits)), '!=', 0], () => countHit(cx));
}

/** `if (hitAt) nanoseconds += now - hitAt` */
export function timeHit(cx: Lowering): void {
  const { b, state } = cx;
  if (!state.hits) return;
  const { entry, hitAt } = state.hits;
  b.when([b.load(hitAt), '>', NOT_YET], () => {
    const now = b.helper('ktime_get_ns');
    addTo(cx, entry, HITS.nanoseconds, b.alu(now, '-', b.load(hitAt)));
  });
}
