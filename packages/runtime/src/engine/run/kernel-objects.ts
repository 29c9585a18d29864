// All that a run has in the kernel: its maps, programs and links.
import type { KernelImage } from '@tapline/module/image';
import { closeAll } from '../../kernel/bpf/bpf.ts';
import { BpfMap, createMap } from '../../kernel/bpf/map.ts';
import { closeLinks } from '../../kernel/events/closer.ts';
import { adoptEvents, disownEvents, eventOwners, removeOwnEvents } from '../../kernel/events/tracefs.ts';
import { mapEntries } from '../../kernel/host/map-size.ts';
import { raiseLockedMemoryLimit } from '../../kernel/libc/memory.ts';
import { CalledOff, Pace } from '../pace.ts';
import { attacherOf } from '../probes/attach/index.ts';
import { startCounters } from '../probes/counters.ts';
import { ProgramLoader } from '../probes/loader.ts';
import { Probe, type ProbeDescriptors } from '../probes/probe.ts';
import { loadRefusal } from '../probes/refusals.ts';
import type { ProcessFilter } from '../probes/scope/reach.ts';
import type { ScopeState } from '../probes/scope/scope.ts';
import { Scopes } from '../probes/scope/scopes.ts';
import type { Progress } from './progress.ts';

/** In the order of the image's maps and programs. */
export interface KernelDescriptors {
  maps: number[];
  probes: ProbeDescriptors[];
  scopes: Map<string, ScopeState>;
  /** The processes that defined its events in tracefs. */
  eventOwners: number[];
}

/** Is told of the progress of loading and attaching, and can cancel them. */
export interface StartObserver {
  hasGivenUp(): boolean;
  tell?(progress: Omit<Progress, 'type'>): void;
}

export class KernelObjects {
  readonly probes: Probe[];
  readonly scopes: Scopes;
  private readonly maps: BpfMap[];
  private readonly loader: ProgramLoader;
  private hasCloser = false;

  /** `inherited` descriptors are those of a run that another process began. */
  constructor(
    readonly image: KernelImage,
    private readonly ringMegabytes: number | undefined,
    processFilter: ProcessFilter,
    inherited?: KernelDescriptors,
  ) {
    this.maps = inherited ? image.maps.map((spec, index) => new BpfMap(inherited.maps[index] ?? -1, spec)) : [];
    this.loader = new ProgramLoader(image, this.maps);
    const scopes = (this.scopes = new Scopes(image, processFilter, (index) => this.map(index), inherited?.scopes));
    this.probes = image.programs.map(
      (spec, index) => new Probe(spec, this.loader, { scopes, index }, inherited?.probes[index]),
    );
    if (inherited) scopes.resume();
    adoptEvents(inherited?.eventOwners ?? []);
  }

  ringSizeOf(index: number): number {
    return mapEntries(this.map(index).spec, this.ringMegabytes);
  }

  get descriptors(): KernelDescriptors {
    return {
      maps: this.maps.map(({ fd }) => fd),
      probes: this.probes.map(({ descriptors }) => descriptors),
      scopes: this.scopes.states,
      eventOwners: eventOwners(),
    };
  }

  map(index: number): BpfMap {
    const map = this.maps[index];
    if (!map) throw new Error(`the module has no map ${index}`);
    return map;
  }

  /** If this fails, the caller still closes what was made. */
  async create(observer: StartObserver): Promise<void> {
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
    // `end` needs its program, even if the run is called off now.
    const isFired = ({ spec }: Probe): boolean => spec.attachments.length === 0;
    await this.paced('loading', observer, async (pace) => {
      for (const probe of [...this.probes.filter(isFired), ...this.probes.filter((each) => !isFired(each))])
        await probe.load(pace);
    });
  }

  /** In the order that makes the handlers of one event run in the order of the script. False if it was called off. */
  attach(observer: StartObserver): Promise<boolean> {
    const newestFirst = ({ spec }: Probe): boolean =>
      spec.attachments.some(({ hook }) => attacherOf(hook).runsNewestFirst(hook));
    const inOrder = this.probes.filter((probe) => !newestFirst(probe));
    return this.paced('attaching', observer, async (pace) => {
      await pace.step();
      for (const probe of [...inOrder, ...this.probes.filter(newestFirst).reverse()]) await probe.attach(pace);
      await this.scopes.markFamily(pace);
    });
  }

  /** Soon returns, however many there are. Gives the pid of the process that is still taking them off, if one is. */
  async detach(): Promise<number | undefined> {
    const places = placesOf(this.probes.filter(({ attached }) => attached));
    const marks = await this.scopes.close();
    const links = await Promise.all(this.probes.map((probe) => probe.release()));
    const closer = await closeLinks(marks.concat(links.flat()), places);
    this.hasCloser ||= closer !== undefined;
    return closer;
  }

  /** The links of a run that `hasMoved` live on in another process, so closing them here takes no time. */
  async close(hasMoved = false): Promise<void> {
    if (hasMoved) await closeAll(await this.scopes.close());
    else await this.detach();
    this.loader.release();
    await Promise.all([
      ...this.probes.map((probe) => probe.close()),
      closeAll(this.maps.splice(0).map(({ fd }) => fd)),
    ]);
    // A closer has the kernel's lock on events most of the time, and removes ours when it is done.
    if (hasMoved) disownEvents();
    else if (!this.hasCloser) removeOwnEvents();
  }

  private async paced(
    step: Progress['step'],
    observer: StartObserver,
    work: (pace: Pace) => Promise<void>,
  ): Promise<boolean> {
    const total = placesOf(this.probes);
    try {
      await work(
        new Pace(
          () => observer.hasGivenUp(),
          (done) => observer.tell?.({ step, done, total }),
        ),
      );
      return true;
    } catch (error) {
      if (error instanceof CalledOff) return false;
      throw error;
    }
  }
}

const placesOf = (probes: Probe[]): number => probes.reduce((sum, { spec }) => sum + spec.attachments.length, 0);
