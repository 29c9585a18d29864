// What all the programs of one module share: maps, constants, messages and positions.
import { HITS, MESSAGE_HEADER_SIZE, SITE_TABLE, statisticSize } from '@tapline/module/image';
import type { MapSpec, MessageSpec, Storage } from '@tapline/module/image';
import { MOST_COLUMNS, type Position } from '@tapline/module/ir';
import type { KernelPlan } from '../place/plan.ts';
import { sizeFor } from '../place/string-sizes.ts';
import { Numbering } from '../tree/numbering.ts';
import type { Address } from './bpf/operations.ts';
import { Constants } from './constants.ts';
import { featuresOf, type Features, type KernelFacts } from './features.ts';
import { errorSizeFor, ScratchLayout, SLOTS_PER_CPU } from './scratch.ts';
import { StackResources } from './stacks/area.ts';
import { planStorage } from './storage.ts';

export const CONTROL_MAP = 0;
export const RING_MAP = 1;

export const inControl = (offset: number): Address => ({ base: CONTROL_MAP, offset });

/** The larger is for a module that prints, and the smaller for one that sends only errors. */
const RING_SIZES = { printing: 8 << 20, quiet: 64 << 10 };

export class Resources {
  readonly features: Features;
  readonly storage: Storage[];
  readonly scratch: ScratchLayout;
  readonly stacks: StackResources;
  readonly constants = new Constants(() => (this.constantsMap ??= this.addArray('constants')));
  readonly messages = new Numbering<MessageSpec>();
  readonly positions = new Numbering<Position>();
  /** Set once any handler sends something other than an error. */
  prints = false;
  /** The globals that can be added to without atomic instructions. */
  uncontended = new Set<number>();
  private readonly maps: MapSpec[] = [];
  private readonly controlSize: number;
  private constantsMap?: number;
  private formatMap?: number;
  private scratchIndex?: number;
  private countersIndex?: number;
  private sites?: { index: number | undefined };
  private hitsIndex?: number;

  constructor(
    readonly plan: KernelPlan,
    readonly kernel: KernelFacts,
  ) {
    this.features = featuresOf(kernel);
    this.addArray('control');
    this.maps.push({ name: 'ring', type: 'ringBuffer', keySize: 0, valueSize: 0, entries: 0 });
    const { storage, controlSize } = planStorage(plan, this.features, (spec) => this.maps.push(spec) - 1);
    this.storage = storage;
    this.controlSize = controlSize;
    const stringSize = sizeFor(plan.sizes.longest);
    this.scratch = new ScratchLayout(stringSize, largestMessage(plan, stringSize));
    this.stacks = new StackResources(this.scratch.fixedEnd, plan.program.limits.unwindKilobytes ?? 1, this.maps);
  }

  get scratchMap(): number {
    return (this.scratchIndex ??= this.addArray('scratch'));
  }

  get countersMap(): number {
    const { counters = [] } = this.plan.program;
    const entries = Math.max(counters.length, 1);
    const spec = { name: 'counters', keySize: 4, valueSize: 4, entries, entriesPerCpu: true, counters };
    return (this.countersIndex ??= this.maps.push({ ...spec, type: 'perfEventArray' }) - 1);
  }

  get hitsMap(): number {
    const spec = { name: 'hits', keySize: 4, valueSize: HITS.size, entries: this.plan.program.handlers.length };
    return (this.hitsIndex ??= this.maps.push({ ...spec, type: 'percpuArray' }) - 1);
  }

  /** The index of the table of sites, if a program uses it. */
  get siteTableIndex(): number | undefined {
    return this.sites?.index;
  }

  /** `size` is asked once, and may say that there is to be none. */
  siteTable(size: () => number | undefined): number | undefined {
    if (this.sites) return this.sites.index;
    const entries = size();
    const index = entries && this.maps.push({ name: 'sites', type: 'hash', ...SITE_TABLE, entries }) - 1;
    return (this.sites = { index }).index;
  }

  /** The format that has `bpf_snprintf` name an address. */
  get symbolFormat(): Address {
    const contents = Buffer.from('%pS\0\0\0\0\0');
    const spec = { name: 'format', keySize: 4, valueSize: contents.length, entries: 1, frozen: true, contents };
    return { base: (this.formatMap ??= this.maps.push({ ...spec, type: 'array' }) - 1), offset: 0 };
  }

  positionOf(at: Position | undefined): number {
    return at ? this.positions.indexOfValue({ file: at.file, line: at.line, column: at.column }) + 1 : 0;
  }

  /** The maps, with the sizes that were not known until every program was written. */
  finishMaps(): MapSpec[] {
    return this.maps.map((spec, index) => {
      if (index === CONTROL_MAP) return { ...spec, valueSize: this.controlSize, mappable: true };
      if (index === RING_MAP) return { ...spec, entries: this.prints ? RING_SIZES.printing : RING_SIZES.quiet };
      if (index === this.constantsMap)
        return { ...spec, valueSize: this.constants.size, contents: this.constants.encode() };
      if (index !== this.scratchIndex) return spec;
      return { ...spec, valueSize: this.scratch.end + this.scratch.slack, entries: SLOTS_PER_CPU, entriesPerCpu: true };
    });
  }

  private addArray(name: string): number {
    return this.maps.push({ name, type: 'array', keySize: 4, valueSize: 0, entries: 1 }) - 1;
  }
}

function largestMessage({ remotes, program, usage }: KernelPlan, stringSize: number): number {
  const calls = remotes.all().map(({ parameters, dumps }) => {
    const strings = parameters.filter((type) => type === 'string').length;
    return 8 * parameters.length + strings * stringSize + dumps.size * MOST_COLUMNS;
  });
  const histograms = program.globals.map((global, index) =>
    usage.kernel.get(index)?.reads ? statisticSize(global) : 0,
  );
  const errorText = 8 + errorSizeFor(stringSize);
  return MESSAGE_HEADER_SIZE + Math.max(errorText, ...calls, ...histograms);
}
