// All that a run has in the kernel: its maps, programs and links.
import type { KernelImage } from '@tapline/module/image';
import { mapEntries } from '../host/map-size.ts';
import { closeAll } from '../kernel/descriptors.ts';
import { BpfMap, createMap } from '../kernel/map.ts';
import { adoptEvents, hasEvents, removeOwnEvents } from '../kernel/tracefs.ts';
import { raiseLockedMemoryLimit } from '../linux/memory.ts';
import { startCounters } from '../probes/counters.ts';
import { runsNewestFirst } from '../probes/hooks.ts';
import { ProgramLoader } from '../probes/loader.ts';
import { Probe, type ProbeDescriptors } from '../probes/probe.ts';
import { loadRefusal } from '../probes/refusals.ts';

/** In the order of the image's maps and programs. */
export interface KernelDescriptors {
  maps: number[];
  probes: ProbeDescriptors[];
  /** Some of the links are to events of tracefs. */
  usesTracefs: boolean;
}

export class KernelObjects {
  readonly probes: Probe[];
  private readonly maps: BpfMap[];
  private readonly loader: ProgramLoader;

  /** `inherited` descriptors are those of a run that another process began. */
  constructor(
    readonly image: KernelImage,
    private readonly ringMegabytes: number | undefined,
    inherited?: KernelDescriptors,
  ) {
    this.maps = inherited ? image.maps.map((spec, index) => new BpfMap(inherited.maps[index] ?? -1, spec)) : [];
    this.loader = new ProgramLoader(image, this.maps);
    this.probes = image.programs.map((spec, index) => new Probe(spec, this.loader, inherited?.probes[index]));
    if (inherited?.usesTracefs) adoptEvents();
  }

  ringSizeOf(index: number): number {
    return mapEntries(this.map(index).spec, this.ringMegabytes);
  }

  get descriptors(): KernelDescriptors {
    return {
      maps: this.maps.map(({ fd }) => fd),
      probes: this.probes.map(({ descriptors }) => descriptors),
      usesTracefs: hasEvents(),
    };
  }

  map(index: number): BpfMap {
    const map = this.maps[index];
    if (!map) throw new Error(`the module has no map ${index}`);
    return map;
  }

  /** If this fails, the caller still closes what was made. */
  create(): void {
    raiseLockedMemoryLimit();
    for (const spec of this.image.maps) {
      try {
        this.maps.push(new BpfMap(createMap(spec, mapEntries(spec, this.ringMegabytes)), spec));
        this.maps.at(-1)?.fill();
      } catch (error) {
        throw loadRefusal(`the map ${spec.name}`, error);
      }
    }
    this.maps.forEach(startCounters);
    for (const probe of this.probes) probe.load();
  }

  /** In the order that makes the handlers of one event run in the order of the script. */
  attach(): void {
    const newestFirst = ({ spec }: Probe): boolean => spec.attachments.some(({ hook }) => runsNewestFirst(hook));
    const inOrder = this.probes.filter((probe) => !newestFirst(probe));
    for (const probe of [...inOrder, ...this.probes.filter(newestFirst).reverse()]) probe.attach();
  }

  async detach(): Promise<void> {
    await Promise.all(this.probes.map((probe) => probe.detach()));
  }

  async close(): Promise<void> {
    this.loader.release();
    await Promise.all([
      ...this.probes.map((probe) => probe.close()),
      closeAll(this.maps.splice(0).map(({ fd }) => fd)),
    ]);
    removeOwnEvents();
  }
}
