// A run's dealings with its kernel handlers. Only a module that has some loads this file.
import { CONTROL, SETTINGS, type KernelImage, type SettingName } from '@tapline/module/image';
import { arrayFullText, type Global } from '@tapline/module/ir';
import { Barrier } from '../../kernel/bpf/barrier.ts';
import { ControlBlock } from '../../kernel/bpf/control.ts';
import { RingBuffer } from '../../kernel/bpf/ring.ts';
import { onWakeUp } from '../../kernel/libc/wake-ups.ts';
import { MessageDecoder, ScriptError, type GlobalUse, type Interpreter, type Store } from '../interpreter/index.ts';
import { HitCounts, type Privileges } from '../probes/hits.ts';
import { refusalNotes, refusalWarnings } from '../probes/left-out.ts';
import { mayOutlastProbe } from '../probes/long-runs.ts';
import { OverheadMeter } from '../probes/overhead.ts';
import type { ProcessFilter } from '../probes/scope/reach.ts';
import { stopCountingThrottles } from '../probes/throttles.ts';
import type { StackPlan, StackReceiver } from '../stacks/receiver.ts';
import { KernelGlobals } from '../stores/kernel-globals.ts';
import { HostChanges } from './host-changes.ts';
import { KernelObjects, type KernelDescriptors, type StartObserver } from './kernel-objects.ts';
import { missedEvents, type Misses } from './misses.ts';
import type { Outcome } from './outcome.ts';
import { monotonicMs } from './timers.ts';
import { takeOverrun } from './watchdog.ts';

/** How long a handler that was caught half-way by the end of the run gets to finish its record. */
const LAST_RECORD_MS = 200;
const FOLD_NAMES_MS = 250;

export interface KernelPlan {
  image: KernelImage;
  globals: Global[];
  ringMegabytes?: number;
  /** Those of a live run that another process began. */
  inherited?: KernelDescriptors;
  stacks: StackPlan;
  processFilter: ProcessFilter;
  privileges: Privileges;
  warn: (text: string) => void;
  /** Set if the image keeps names: replaces the tokens in a string. */
  rename?: (text: string) => string;
}

export class KernelPart {
  readonly overhead: OverheadMeter;
  readonly hits: HitCounts;
  readonly hostChanges: HostChanges;
  readonly control: ControlBlock;
  private readonly ring: RingBuffer;
  private readonly globals: KernelGlobals;
  private readRecord: ((start: number, end: number) => void) | undefined;
  private stopWatching: (() => void) | undefined;
  private readonly rename: KernelPlan['rename'];
  private readonly gapsTold = new Set<string>();
  private foldedAt = 0;
  private live: boolean;
  /** Whether the banks may hold something that the next handler must see. */
  private banksAhead = false;

  private constructor(
    readonly objects: KernelObjects,
    { image, globals, inherited, privileges, rename, warn }: KernelPlan,
    private readonly outcome: Outcome,
    readonly stacks: StackReceiver | undefined,
  ) {
    this.rename = rename;
    this.live = inherited !== undefined;
    this.overhead = new OverheadMeter(objects.probes, warn);
    this.hostChanges = new HostChanges(image, objects.probes, warn);
    this.control = new ControlBlock(objects.map(image.controlMap));
    this.hits = new HitCounts(objects, this.control, privileges, warn);
    this.ring = new RingBuffer(objects.map(image.ringMap).fd, objects.ringSizeOf(image.ringMap));
    const memory = {
      storage: image.storage,
      control: this.control,
      map: (index: number) => objects.map(index),
      rename,
    };
    this.globals = new KernelGlobals(globals, memory, (array) =>
      outcome.ownError(new ScriptError(`${arrayFullText(array)}, in ${array.name}`)),
    );
  }

  static async load(plan: KernelPlan, outcome: Outcome, observer: StartObserver): Promise<KernelPart> {
    const objects = new KernelObjects(plan.image, plan.ringMegabytes, plan.processFilter, plan.inherited);
    try {
      if (!plan.inherited) await objects.create(observer);
      const maps = plan.image.stacks;
      const stacks =
        maps && (await (await import('../stacks/receiver.ts')).StackReceiver.start(objects, maps, plan.stacks));
      return new KernelPart(objects, plan, outcome, stacks);
    } catch (error) {
      await objects.close();
      throw error;
    }
  }

  get stores(): Store[] {
    return this.globals.stores;
  }

  /** `wake` is called when the ring is filling, or a handler has news. */
  connect(interpreter: Interpreter, wake: () => void): void {
    const { image } = this.objects;
    const onError = (error: ScriptError): void => this.outcome.messageError(error);
    // Every drain ends with a look at the control block, so a wake message needs nothing more.
    const decoder = new MessageDecoder(interpreter, image, { onError }, this.rename);
    this.readRecord = (start, end) => decoder.decodeRecord(this.ring.data, start, end);
    this.stopWatching = onWakeUp(this.objects.map(image.ringMap).fd, wake);
  }

  publishSettings(read: (name: SettingName) => bigint): void {
    for (const [name, offset] of Object.entries(SETTINGS)) this.control.set(offset, read(name as SettingName));
  }

  /** Enables all handlers at once, after the last is attached. False if the start was cancelled before that. */
  async goLive(observer: StartObserver): Promise<boolean> {
    if (!(await this.objects.attach(observer)) || observer.hasGivenUp()) return false;
    this.live = true;
    this.objects.scopes.goLive();
    this.control.set(CONTROL.running, 1n);
    return true;
  }

  /** What the probes will not see, and has not been told yet. `notes` are the details, for `-v`. */
  takeNewGaps(): { warnings: string[]; notes: string[] } {
    const { image, probes, scopes } = this.objects;
    const isNew = (text: string): boolean => this.gapsTold.size < this.gapsTold.add(text).size;
    const warnings = [...refusalWarnings(image, probes), ...scopes.warnings];
    return { warnings: warnings.filter(isNew), notes: refusalNotes(probes).filter(isNew) };
  }

  /** Once, before `shutDown`. */
  takeMisses(): Misses {
    return missedEvents(this.objects.probes);
  }

  /** From now on no handler starts, though the probes are still on. */
  silence(): void {
    this.control.set(CONTROL.running, 0n);
  }

  /** Runs the program that stands in for a handler. False if there is none. */
  fire(handler: number): boolean {
    const probe = this.objects.probes.find(({ spec }) => spec.handler === handler && spec.attachments.length === 0);
    if (!probe) return false;
    probe.fire();
    this.banksAhead = true;
    this.drain();
    return true;
  }

  drain(wanted?: () => boolean): void {
    if (this.live) this.banksAhead = true;
    this.stacks?.catchUp();
    if (this.readRecord) this.ring.drain(this.readRecord, wanted);
    const count = (offset: number): number => Number(this.control.get(offset));
    const overrun = takeOverrun(this.control, this.objects.image);
    if (overrun) this.outcome.fail(overrun);
    if (count(CONTROL.exitRequested)) this.outcome.exit(this.control.get(CONTROL.exitStatus));
    this.outcome.takeKernelCounts({
      errors: count(CONTROL.errors),
      skipped: count(CONTROL.skipped),
      lost: count(CONTROL.lost),
    });
  }

  /** Before handlers with these uses run: brings output and globals up to date, without blocking the thread. */
  async catchUp(uses: GlobalUse[]): Promise<void> {
    const collects = uses.some((use) => this.globals.needsBanks(use));
    if (collects) await this.globals.banks.collect();
    this.drain();
    if (collects) this.banksAhead = false;
  }

  /** Names what the banks hold now and then: before they fill up, and while an address still means what it did. */
  async foldNames(): Promise<void> {
    if (!this.rename || !this.live || monotonicMs() - this.foldedAt < FOLD_NAMES_MS) return;
    if (this.globals.banksHoldTokens) await this.globals.banks.collect();
    this.foldedAt = monotonicMs();
  }

  beforeRun(use: GlobalUse): void {
    if (!this.banksAhead || !this.globals.needsBanks(use)) return;
    this.banksAhead = false;
    if (this.live) this.globals.banks.collectNow();
    else this.globals.banks.collectUnattached();
  }

  afterRun(use: GlobalUse): void {
    this.globals.forget(use);
  }

  /** Takes the probes off, and reads all that they left. Gives the pid of a process that is still removing them. */
  async shutDown(): Promise<number | undefined> {
    this.silence();
    this.overhead.close();
    const closer = await this.objects.detach();
    if (closer !== undefined || this.objects.image.programs.some(mayOutlastProbe)) await waitForHandlers();
    this.live = false;
    this.globals.banks.collectUnattached();
    const giveUpAt = monotonicMs() + LAST_RECORD_MS;
    do this.drain();
    while (this.ring.backlog > 0 && monotonicMs() < giveUpAt);
    if (this.ring.backlog > 0)
      this.outcome.warn(`Lost ${this.ring.backlog} bytes of output that came as the run ended.`);
    this.banksAhead = true;
    return closer;
  }

  /** Nothing of this object may be used afterwards: its memory is unmapped. */
  close(hasMoved: boolean): Promise<void> {
    if (!hasMoved) this.silence();
    this.stopWatching?.();
    this.overhead.close();
    this.hits.close();
    this.objects.probes.forEach(stopCountingThrottles);
    this.globals.banks.close();
    this.stacks?.close();
    this.ring.close();
    this.control.close();
    return this.objects.close(hasMoved);
  }
}

async function waitForHandlers(): Promise<void> {
  const barrier = new Barrier();
  await barrier.wait().finally(() => barrier.close());
}
