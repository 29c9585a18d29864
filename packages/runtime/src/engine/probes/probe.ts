// One program of a module in the kernel: the copies of it that are loaded, and the links that attach them.
import type { TaplineError } from '@tapline/base';
import type { Attachment, ProgramSpec } from '@tapline/module/image';
import { closeAll } from '../../kernel/bpf/bpf.ts';
import { PROGRAM_TYPES, programStatistics, runProgram, type ProgramStatistics } from '../../kernel/bpf/program.ts';
import { BATCH_OF_UPROBES } from '../../kernel/events/process-link.ts';
import { SystemCallError } from '../../kernel/libc/libc.ts';
import { Pace, piecesOf } from '../pace.ts';
import { attacherOf } from './attach/index.ts';
import { planBatches, type Batch } from './batches.ts';
import type { ProgramLoader } from './loader.ts';
import { attachRefusal } from './refusals.ts';
import type { ProgramSource, InstallerState } from './scope/installer.ts';
import type { ScopedUprobes, Scopes } from './scope/scopes.ts';

export interface ProbeDescriptors {
  /** By what sets each copy apart. */
  copies: Map<string, number>;
  links: number[];
  /** Of the uprobes that are kept to some processes. */
  groups: InstallerState[];
  isOn: boolean;
}

/** These would fail at any place, so even an optional probe point does not excuse them. */
const isFatal = ({ code }: TaplineError): boolean =>
  !['cannot-attach', 'kernel-module-missing', 'unknown-kernel-symbol'].includes(code);

/** Two aliases can lead to one place, and the kernel will not put one program twice on a function or tracepoint. */
function repeatedAttachments({ attachments }: ProgramSpec): Set<Attachment> {
  const seen = new Set<string>();
  return new Set(
    attachments.filter(({ hook }) => {
      if (!attacherOf(hook).refusesRepeats) return false;
      const { size } = seen;
      return seen.add(JSON.stringify(hook)).size === size;
    }),
  );
}

export class Probe {
  /** The optional attachments that the kernel refused. */
  readonly leftOut = new Map<Attachment, TaplineError>();
  private readonly repeats: Set<Attachment>;
  private readonly scoped: ScopedUprobes[];
  /** The program with its other attachments. */
  private readonly unscoped: ProgramSpec;

  /** `index` is its place among the image's programs. */
  constructor(
    readonly spec: ProgramSpec,
    private readonly loader: ProgramLoader,
    { scopes, index }: { scopes: Scopes; index: number },
    readonly descriptors: ProbeDescriptors = { copies: new Map(), links: [], groups: [], isOn: false },
  ) {
    this.repeats = repeatedAttachments(spec);
    this.scoped = scopes.groupsOf(index, this.programSource(), descriptors.groups, descriptors.isOn);
    const taken = new Set(this.scoped.flatMap(({ attachments }) => attachments));
    this.unscoped = { ...spec, attachments: spec.attachments.filter((attachment) => !taken.has(attachment)) };
  }

  get attached(): boolean {
    return this.descriptors.isOn && this.leftOut.size < this.spec.attachments.length;
  }

  /** Has the verifier pass the program before anything runs. */
  async load(pace: Pace): Promise<void> {
    if (this.spec.attachments.length === 0) return void this.firedCopy();
    await pace.step();
    const { batches, singles } = planBatches(this.unscoped);
    for (const batch of batches) this.batchCopy(batch);
    for (const group of this.scoped) {
      group.load();
      await pace.step();
    }
    await pace.step(this.spec.attachments.length - singles.length);
    for (const attachment of singles) {
      this.attempt(attachment, () => this.singleCopy(attachment));
      await pace.step(1);
    }
  }

  async attach(pace = new Pace()): Promise<void> {
    this.descriptors.isOn = true;
    const { batches, singles } = planBatches(this.unscoped);
    for (const batch of batches) {
      for (const part of piecesOf(batch.attachments, batch.most)) await this.attachBatch(batch, part, pace);
    }
    if (singles.some(({ hook }) => attacherOf(hook).attachesInReverse?.(hook))) singles.reverse();
    await this.attachSingles(singles, pace);
    for (const group of this.scoped) await group.attach(pace);
  }

  /** Runs a program that has no hook in the kernel. */
  fire(): void {
    runProgram(this.firedCopy());
  }

  statistics(): ProgramStatistics {
    const total = { nanoseconds: 0, runs: 0, misses: 0 };
    for (const copy of this.descriptors.copies.values()) {
      const { nanoseconds, runs, misses } = programStatistics(copy);
      total.nanoseconds += nanoseconds;
      total.runs += runs;
      total.misses += misses;
    }
    return total;
  }

  async detach(): Promise<void> {
    await closeAll(await this.release());
  }

  /** Gives the descriptors that keep it attached, for the caller to close. */
  async release(): Promise<number[]> {
    this.descriptors.isOn = false;
    const scoped = await Promise.all(this.scoped.map((group) => group.release()));
    return this.descriptors.links.splice(0).concat(scoped.flat());
  }

  async close(): Promise<void> {
    const copies = [...this.descriptors.copies.values()];
    this.descriptors.copies.clear();
    await Promise.all([this.detach(), closeAll(copies)]);
  }

  /** One bad place fails a whole link, so a failed batch is halved until that place stands alone. */
  private async attachBatch(batch: Batch, part: Attachment[], pace: Pace): Promise<void> {
    await pace.step();
    try {
      this.descriptors.links.push(batch.link(this.batchCopy(batch), part));
    } catch (error) {
      if (!(error instanceof SystemCallError)) throw error;
      const half = Math.floor(part.length / 2);
      if (half < batch.fewest) return this.attachSingles(part, pace);
      await this.attachBatch(batch, part.slice(0, half), pace);
      return this.attachBatch(batch, part.slice(half), pace);
    }
    await pace.step(part.length);
  }

  private async attachSingles(attachments: Attachment[], pace: Pace): Promise<void> {
    for (const attachment of attachments) {
      const { hook, site } = attachment;
      this.attempt(attachment, () =>
        attacherOf(hook).attach(this.singleCopy(attachment), hook, this.cookie(site), this.descriptors.links),
      );
      await pace.step(1);
    }
  }

  private cookie(site: number): number | undefined {
    return this.spec.siteFrom === 'cookie' ? site : undefined;
  }

  private programSource(): ProgramSource {
    const isPatched = typeof this.spec.siteFrom === 'object';
    const load = (site: number): number => this.loader.load(this.spec, { type: PROGRAM_TYPES.kprobe }, site);
    return {
      single: (tag) => ({
        program: this.copy(`single  ${isPatched ? tag : ''}`, () => load(tag)),
        cookie: this.cookie(tag),
      }),
      batch: () => (isPatched ? undefined : this.batchCopy({ kind: BATCH_OF_UPROBES })),
      isLeftOut: (attachment) => this.leftOut.has(attachment),
      refuse: (attachment, cause) => this.refuse(attachment, cause),
    };
  }

  private attempt(attachment: Attachment, step: () => void): void {
    if (this.leftOut.has(attachment)) return;
    try {
      step();
    } catch (error) {
      this.refuse(attachment, error);
    }
  }

  private refuse(attachment: Attachment, cause: unknown): void {
    const refusal = attachRefusal(attachment, cause);
    if (!attachment.optional || isFatal(refusal)) throw refusal;
    this.leftOut.set(attachment, refusal);
  }

  private firedCopy(): number {
    return this.copy('fired', () => this.loader.load(this.spec, { type: PROGRAM_TYPES.rawTracepoint }));
  }

  private batchCopy({ kind }: Pick<Batch, 'kind'>): number {
    return this.copy('batch', () => this.loader.load(this.spec, kind));
  }

  private singleCopy(attachment: Attachment): number {
    const { hook, site } = attachment;
    const attacher = attacherOf(hook);
    const isApart = typeof this.spec.siteFrom === 'object' || this.repeats.has(attachment);
    const key = `single ${attacher.copyKey?.(hook) ?? ''} ${isApart ? site : ''}`;
    return this.copy(key, () => attacher.load(hook, (kind) => this.loader.load(this.spec, kind, site)));
  }

  private copy(key: string, load: () => number): number {
    const fd = this.descriptors.copies.get(key) ?? load();
    this.descriptors.copies.set(key, fd);
    return fd;
  }
}
