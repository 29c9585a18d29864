// What attaching to the kernel could not do in full, in words for the start of a run.
import type { KernelHook } from '@tapline/module/ir';
import type { Probe } from '../probe.ts';
import { pointsOf } from './attacher.ts';
import { defaultPool, MOST_DEFINED_RETURNS } from './return-pools.ts';

const fewCalls = (points: string): string =>
  `${points} can follow at most ${defaultPool()} calls at once, and will miss the returns of any more`;

const WORDS = {
  namesake: (points: string) => `${points} leaves out a function of that name, which the kernel refuses to probe.`,
  noTracefs: (points: string) => `${fewCalls(points)}. A larger pool takes tracefs, which this run cannot write to.`,
  smallPool: (points: string) => `${fewCalls(points)}. A run has larger pools for ${MOST_DEFINED_RETURNS} functions.`,
  uncountedBatch: (points: string) =>
    `${points} will miss returns if many calls are under way, and this kernel does not count them. Probe fewer.`,
};

type Shortfall = keyof typeof WORDS;

const noted = new WeakMap<KernelHook, Set<Shortfall>>();

export function noteShortfall(hook: KernelHook, shortfall: Shortfall): void {
  noted.set(hook, (noted.get(hook) ?? new Set<Shortfall>()).add(shortfall));
}

export function shortfallsOf(probes: Probe[]): string[] {
  const attachments = probes.flatMap(({ spec }) => spec.attachments);
  return Object.entries(WORDS).flatMap(([shortfall, words]) => {
    const short = attachments.filter(({ hook }) => noted.get(hook)?.has(shortfall as Shortfall));
    return short.length > 0 ? words(pointsOf(short)) : [];
  });
}
