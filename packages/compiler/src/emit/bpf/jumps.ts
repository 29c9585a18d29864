// Tidies a function's jumps, and keeps each within reach of its 16-bit offset.
import { jump, OPCODE, type Item } from './instructions.ts';
import { Label } from './operations.ts';

/** Far less than 32767, since the kernel lengthens code as it inlines helpers, and then refuses what is out of reach. */
const REGION_SIZE = 2000;

/** Drops jumps to the very next instruction. */
export function dropIdleJumps(items: Item[]): Item[] {
  const labelsAhead = new Set<Label>();
  const kept = items.toReversed().filter((item) => {
    if ('label' in item) labelsAhead.add(item.label);
    else if ('code' in item) {
      if (item.target && labelsAhead.has(item.target)) return false;
      labelsAhead.clear();
    }
    return true;
  });
  return kept.reverse();
}

/** Cuts long code into regions. A jump beyond the next region hops through a stop at the end of each on its way. */
export function shortenJumps(items: Item[]): Item[] {
  if (items.length <= 2 * REGION_SIZE) return items;
  const regionOf = new Map<Label, number>();
  items.forEach((item, index) => 'label' in item && regionOf.set(item.label, Math.floor(index / REGION_SIZE)));
  const regions = Array.from({ length: Math.ceil(items.length / REGION_SIZE) }, (_, index) => ({
    items: items.slice(index * REGION_SIZE, (index + 1) * REGION_SIZE),
    stops: new Map<Label, { label: Label; onward: Label }>(),
  }));

  const route = (from: number, target: Label): Label => {
    const distance = (regionOf.get(target) ?? from) - from;
    const next = from + Math.sign(distance);
    const stops = regions[next]?.stops;
    if (Math.abs(distance) <= 1 || !stops) return target;
    const stop = stops.get(target) ?? { label: new Label(), onward: route(next, target) };
    stops.set(target, stop);
    return stop.label;
  };
  regions.forEach((region, index) => {
    for (const item of region.items) if ('code' in item && item.target) item.target = route(index, item.target);
  });

  return regions.flatMap((region) => {
    if (region.stops.size === 0) return region.items;
    const past = new Label();
    const last = region.items.findLast((item) => !('position' in item));
    const fallsThrough = !last || !('code' in last) || (last.code !== OPCODE.jump && last.code !== OPCODE.exit);
    const stops = [...region.stops.values()].flatMap(({ label, onward }) => [{ label }, jump(onward)]);
    return [...region.items, ...(fallsThrough ? [jump(past)] : []), ...stops, { label: past }];
  });
}
