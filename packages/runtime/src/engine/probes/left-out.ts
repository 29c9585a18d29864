// Tells of the places that the kernel refused.
import { counted } from '@tapline/base';
import type { KernelImage } from '@tapline/module/image';
import type { Probe } from './probe.ts';

interface PointTally {
  places: number;
  refused: number;
  firstReason?: string;
}

/** One line for each probe point that lost a place. A point that was written with `?` has none. */
export function refusalWarnings({ points = [] }: KernelImage, probes: Probe[]): string[] {
  if (probes.every(({ leftOut }) => leftOut.size === 0)) return [];
  const tallies = points.map((): PointTally => ({ places: 0, refused: 0 }));
  for (const { spec, leftOut } of probes) {
    for (const attachment of spec.attachments) {
      const tally = tallies[attachment.point ?? -1];
      const refusal = leftOut.get(attachment);
      // A kernel module that is missing has a warning of its own.
      if (!tally || refusal?.code === 'kernel-module-missing') continue;
      tally.places++;
      if (!refusal) continue;
      tally.refused++;
      tally.firstReason ??= refusal.message;
    }
  }
  return tallies.flatMap(({ places, refused, firstReason }, index) => {
    if (refused === 0) return [];
    if (refused === places) return `${points[index]} will never fire, since it has no place left: ${firstReason}`;
    const share = `${refused.toLocaleString('en')} of the ${counted(places, 'place')}`;
    return `the kernel refused ${share} of ${points[index]}, which will not fire there. -v lists them.`;
  });
}

export function refusalNotes(probes: Probe[]): string[] {
  return probes.flatMap(({ leftOut }) => [...leftOut.values()].map(({ message }) => `Left out: ${message}`));
}
