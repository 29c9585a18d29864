// One program of a module in the kernel: the copies of it that are loaded, and the links that attach them.
import type { TaplineError } from '@tapline/module';
import type { Attachment, ProgramSpec } from '@tapline/module/image';
import { closeAll } from '../kernel/descriptors.ts';
import { PROGRAM_TYPES, programStatistics, runProgram, type ProgramStatistics } from '../kernel/program.ts';
import { SystemCallError } from '../linux/libc.ts';
import { planBatches, type Batch } from './batches.ts';
import { attachToHook, loadForHook } from './hooks.ts';
import type { ProgramLoader } from './loader.ts';
import { attachRefusal } from './refusals.ts';

export interface ProbeDescriptors {
  /** By what sets each copy apart. */
  copies: Map<string, number>;
  links: number[];
}

/** These would fail at any place, so even an optional probe point does not excuse them. */
const isFatal = ({ code }: TaplineError): boolean =>
  !['cannot-attach', 'kernel-module-missing', 'unknown-kernel-symbol'].includes(code);

/** Two aliases can lead to one place, and the kernel will not put one program twice on a function or tracepoint. */
function repeatedAttachments({ attachments }: ProgramSpec): Set<Attachment> {
  const seen = new Set<string>();
  return new Set(
    attachments.filter(({ hook }) => {
      if (hook.kind !== 'fentry' && hook.kind !== 'tracepoint') return false;
      const { size } = seen;
      return seen.add(JSON.stringify(hook)).size === size;
    }),
  );
}

export class Probe {
  /** The optional attachments that the kernel refused. */
  readonly leftOut = new Map<Attachment, TaplineError>();
  private readonly repeats: Set<Attachment>;

  constructor(
    readonly spec: ProgramSpec,
    private readonly loader: ProgramLoader,
    readonly descriptors: ProbeDescriptors = { copies: new Map(), links: [] },
  ) {
    this.repeats = repeatedAttachments(spec);
  }

  get attached(): boolean {
    return this.descriptors.links.length > 0;
  }

  /** Has the verifier pass the program before anything runs. */
  load(): void {
    if (this.spec.attachments.length === 0) this.firedCopy();
    const { batches, singles } = planBatches(this.spec);
    for (const batch of batches) this.batchCopy(batch);
    for (const attachment of singles) this.attempt(attachment, () => this.singleCopy(attachment));
  }

  attach(): void {
    const { batches, singles } = planBatches(this.spec);
    for (const batch of batches) this.attachBatch(batch, batch.attachments);
    // Several lines can start at one instruction, and should fire in their order.
    if (singles.some(({ hook }) => hook.kind === 'kprobe' && hook.offset)) singles.reverse();
    for (const attachment of singles) this.attachSingle(attachment);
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

  detach(): Promise<void> {
    return closeAll(this.descriptors.links.splice(0));
  }

  async close(): Promise<void> {
    const copies = [...this.descriptors.copies.values()];
    this.descriptors.copies.clear();
    await Promise.all([this.detach(), closeAll(copies)]);
  }

  /** One bad place fails a whole link, so a failed batch is halved until that place stands alone. */
  private attachBatch(batch: Batch, part: Attachment[]): void {
    try {
      this.descriptors.links.push(batch.link(this.batchCopy(batch), part));
    } catch (error) {
      if (!(error instanceof SystemCallError)) throw error;
      const half = Math.floor(part.length / 2);
      if (half < batch.fewest) {
        for (const attachment of part) this.attachSingle(attachment);
      } else {
        this.attachBatch(batch, part.slice(0, half));
        this.attachBatch(batch, part.slice(half));
      }
    }
  }

  private attachSingle(attachment: Attachment): void {
    const cookie = this.spec.siteFrom === 'cookie' ? attachment.site : undefined;
    this.attempt(attachment, () =>
      attachToHook(this.singleCopy(attachment), attachment.hook, cookie, this.descriptors.links),
    );
  }

  private attempt(attachment: Attachment, step: () => void): void {
    if (this.leftOut.has(attachment)) return;
    try {
      step();
    } catch (error) {
      const refusal = attachRefusal(attachment, error);
      if (!attachment.optional || isFatal(refusal)) throw refusal;
      this.leftOut.set(attachment, refusal);
    }
  }

  private firedCopy(): number {
    return this.copy('fired', () => this.loader.load(this.spec, { type: PROGRAM_TYPES.rawTracepoint }));
  }

  private batchCopy({ kind }: Batch): number {
    return this.copy('batch', () => this.loader.load(this.spec, kind));
  }

  private singleCopy(attachment: Attachment): number {
    const { hook, site } = attachment;
    const traced = hook.kind === 'fentry' ? `${hook.module} ${hook.btfId} ${hook.onReturn}` : '';
    const isApart = typeof this.spec.siteFrom === 'object' || this.repeats.has(attachment);
    const key = `single ${traced} ${isApart ? site : ''}`;
    return this.copy(key, () => loadForHook(hook, (kind) => this.loader.load(this.spec, kind, site)));
  }

  private copy(key: string, load: () => number): number {
    const fd = this.descriptors.copies.get(key) ?? load();
    this.descriptors.copies.set(key, fd);
    return fd;
  }
}
