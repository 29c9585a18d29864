// The life cycle of a verified module: begin, attach, timers and output, then end or error.
import { asByteString, TaplineError, withTrueCause } from '@tapline/base';
import type { ModuleContents, Privilege } from '@tapline/module';
import type { SettingName } from '@tapline/module/image';
import type { Namespaces, Owner } from '../../kernel/host/owner.ts';
import type { Loss, NoticeLevel, RunEvent, RunSettings } from '../../protocol/messages.ts';
import { OutputBuffer } from '../format/output-buffer.ts';
import { createMemoryStore, Interpreter, LiveValue, type Value } from '../interpreter/index.ts';
import { sumOfLosses } from '../losses.ts';
import { Totals } from '../metrics/totals.ts';
import { notice } from '../notices.ts';
import { Alarm } from './alarm.ts';
import { initialValues } from './assignments.ts';
import { enforceBudget } from './budget.ts';
import { EventQueue, type EventSink } from './event-queue.ts';
import type { StartObserver } from './kernel-objects.ts';
import type { KernelPart } from './kernel-part.ts';
import { timingReport } from './monitoring.ts';
import type { Naming } from './naming.ts';
import { Outcome } from './outcome.ts';
import { progressTeller } from './progress.ts';
import { Script } from './script.ts';
import { shellCommand } from './shell-command.ts';
import { restoreGlobals, saveGlobals, type RunState } from './state.ts';
import { settingReader, targetNamespaces, taskFacts } from './run-facts.ts';
import { monotonicMs, nextDue, skipLateTicks, startTimers, takeDueTicks, type Timer } from './timers.ts';

const DEFAULT_READ_INTERVAL_MS = 50;
const DRAIN_MS = 25;
const HOUSEKEEPING_MS = 1000;

export interface RunPlan {
  contents: ModuleContents;
  settings: RunSettings;
  owner: Owner & { privilege?: Privilege };
}

export class Run {
  readonly outcome: Outcome;
  readonly initialValues: (Value | undefined)[];
  readonly value = new LiveValue();
  private readonly alarm = new Alarm();
  private readonly output: OutputBuffer;
  private readonly namespaces: Namespaces;
  private readonly setting: (name: SettingName) => bigint;
  private readonly pendingTasks: ((script: Script) => Promise<void> | void)[] = [];
  private timers: Timer[];
  private deadline: number;
  private naming: Naming | undefined;
  private readonly observer: StartObserver;
  /** Set while it may be used. */
  private kernel: KernelPart | undefined;
  private readonly events: EventQueue;
  private begun = false;
  private started = false;
  private stopped = false;
  private isMoving = false;
  private moved = false;
  private isUntrusted = false;

  /** With `resumed`, it carries on a run that another process began. */
  constructor(
    private readonly plan: RunPlan,
    private readonly sink: EventSink,
    private readonly resumed?: RunState,
  ) {
    const { contents, settings, owner } = plan;
    this.initialValues = initialValues(contents.program, settings.assignments ?? []);
    this.events = new EventQueue(sink);
    this.output = new OutputBuffer((bytes) => this.events.send({ type: 'output', bytes: Buffer.from(bytes) }));
    this.outcome = new Outcome(contents.program.limits, (...words) => this.say(...words), resumed?.tally);
    this.namespaces = resumed?.namespaces ?? targetNamespaces(settings, owner);
    this.setting = settingReader(settings, owner, this.namespaces);
    this.timers = resumed?.timers ?? [];
    this.deadline = resumed?.deadline ?? Infinity;
    this.observer = {
      hasGivenUp: () => this.stopped || this.outcome.ending,
      tell: settings.progress ? progressTeller((event) => sink.send(event)) : undefined,
    };
  }

  /** Whether its probes are live, or have been. */
  get hasStarted(): boolean {
    return this.resumed !== undefined || this.started;
  }

  /** Gives the exit status, or nothing if the run has moved. However it returns, it holds nothing in the kernel. */
  async execute(): Promise<number | undefined> {
    try {
      this.naming = await this.startNaming();
      this.kernel = await this.loadKernelPart();
      const script = this.createScript(this.kernel);
      if (this.resumed) restoreGlobals(script, this.resumed.globals);
      // People and programs take what `begin` prints or starts as the sign that the probes are live.
      else if (this.kernel) await this.events.withholding(() => this.begin(script));
      else await this.begin(script);
      this.begun = true;
      if (this.stopped) this.stop();
      if (this.resumed?.totals) script.totals.keep(this.resumed.totals);
      await this.serve(script);
      return this.moved ? undefined : await this.finish(script);
    } finally {
      this.naming?.close();
      const { kernel } = this;
      this.kernel = undefined;
      await kernel?.close(this.moved);
    }
  }

  /** Ends the run as `exit()` would. `begin` runs even so, since `end` may rely on it. */
  stop(): void {
    this.stopped = true;
    if (!this.begun) return;
    this.exit(0n);
    this.alarm.ring();
  }

  /** Ends a run whose code is no longer trusted: not even its `error` probes run. */
  stopUntrusted(reason: string): void {
    this.isUntrusted = true;
    this.abort(reason);
  }

  /** Called once the sink can take output again, so that timers and the ring's reader go on. */
  resumeOutput(): void {
    this.alarm.ring();
  }

  /** Does something while no handler of the runtime's is under way, unless the run ends first. */
  betweenHandlers(task: (script: Script) => Promise<void> | void): void {
    this.pendingTasks.push(task);
    this.alarm.ring();
  }

  /** Stands still while `receive` gives the run to another process. If that says it could not, the run goes on here. */
  move(receive: (state: RunState) => Promise<boolean>): void {
    this.betweenHandlers(async (script) => {
      const handOver = (): Promise<boolean> =>
        receive({
          tally: this.outcome.tally,
          namespaces: this.namespaces,
          timers: this.timers,
          deadline: this.deadline,
          activity: script.activity,
          globals: saveGlobals(script),
          totals: script.totals.save(),
          losses: sumOfLosses(this.resumed?.losses, script.ownLosses),
          descriptors: script.kernel?.objects.descriptors,
        });
      this.isMoving = true;
      this.moved = await (script.kernel?.objects.scopes.whileStill(handOver) ?? handOver()).finally(
        () => (this.isMoving = false),
      );
    });
  }

  private async startNaming(): Promise<Naming | undefined> {
    const { kernel, program } = this.plan.contents;
    if (!program.namesAddresses && !kernel?.followsProcesses) return undefined;
    const { startNaming } = await import('./naming.ts');
    return startNaming(this.plan, (text) => this.say('warning', text));
  }

  private async loadKernelPart(): Promise<KernelPart | undefined> {
    const { kernel: image, program } = this.plan.contents;
    if (!image) return undefined;
    const { KernelPart } = await import('./kernel-part.ts');
    const ringMegabytes = this.plan.settings.bufferMegabytes;
    const inherited = this.resumed?.descriptors;
    const { naming } = this;
    const longest = program.limits.maxStringLength - 1;
    const rename =
      naming && image.keepsNames
        ? (text: string) => naming.symbols.replaceTokens(naming.stacks.complete(text)).slice(0, longest)
        : undefined;
    const warn = (text: string): void => this.say('warning', text);
    const stacks = { ...naming, target: this.plan.settings.targetPid, longest, warn };
    const privileges = { module: this.plan.contents.description.privilege, caller: this.plan.owner.privilege };
    const { settings, owner } = this.plan;
    const uid = privileges.module === 'stapusr' && owner.uid !== 0 ? owner.uid : undefined;
    const processFilter = { target: settings.targetPid, uid, pidNamespace: owner.namespaces.pid };
    const plan = {
      image,
      globals: program.globals,
      ringMegabytes,
      inherited,
      stacks,
      processFilter,
      privileges,
      rename,
      warn,
    };
    const kernel = await KernelPart.load(plan, this.outcome, this.observer);
    if (naming) naming.stacks.receiver = kernel.stacks;
    return kernel;
  }

  private createScript(kernel: KernelPart | undefined): Script {
    const { outcome } = this;
    const { contents, settings, owner } = this.plan;
    const { globals } = contents.program;
    const totals = new Totals(globals, kernel?.stores ?? globals.map(createMemoryStore), contents.kernel?.storage);
    const interpreter = new Interpreter(contents.program, {
      output: this.output,
      stores: totals.stores,
      task: taskFacts(owner),
      names: this.naming?.symbols,
      stacks: this.naming?.stacks,
      setting: this.setting,
      remoteUri: asByteString(settings.remote?.uri ?? ''),
      warn: (text) => outcome.warn(text),
      system: (command) => this.announce({ type: 'system', command: shellCommand(command) }),
      value: this.value,
      switchFile: () => this.announce({ type: 'switch' }),
      exit: (status) => this.exit(status),
      beforeRun: (use) => kernel?.beforeRun(use),
      afterRun: (use) => kernel?.afterRun(use),
    });
    kernel?.publishSettings(this.setting);
    kernel?.connect(interpreter, this.alarm.ring);
    if (settings.timing) kernel?.hits.start();
    if (kernel) enforceBudget(kernel, this.plan, (reason) => this.abort(reason));
    return new Script(interpreter, kernel, outcome, totals, this.resumed?.activity);
  }

  private async begin(script: Script): Promise<void> {
    const { contents, settings } = this.plan;
    script.setGlobals(this.initialValues);
    if (settings.keepTotals) script.totals.keep();
    script.runPhase('begin', () => !this.outcome.ending);
    if (this.observer.hasGivenUp()) return;
    try {
      if (script.kernel && !(await script.kernel.goLive(this.observer))) return;
    } catch (error) {
      return this.failWith(error);
    }
    this.started = true;
    this.tellOfGaps(script);
    script.kernel?.hostChanges.warnOfIdleProbes(settings.targetPid);
    const now = monotonicMs();
    this.timers = startTimers(contents.program, now);
    this.deadline = now + (settings.timeoutSeconds ?? Infinity) * 1000;
    this.announce({ type: 'started' });
  }

  private async serve(script: Script): Promise<void> {
    const { sink, outcome } = this;
    const readInterval = script.kernel ? (this.plan.settings.readIntervalMs ?? DEFAULT_READ_INTERVAL_MS) : Infinity;
    let housekeepingAt = monotonicMs() + HOUSEKEEPING_MS;
    while (!outcome.ending && !this.moved) {
      const wakeAt = Math.min(sink.congested ? Infinity : nextDue(this.timers), this.deadline, housekeepingAt);
      await this.alarm.sleep(Math.min(wakeAt - monotonicMs(), readInterval));
      const now = monotonicMs();
      if (sink.congested) skipLateTicks(this.timers, Math.min(now, this.deadline));
      const ticks = sink.congested || outcome.ending ? [] : takeDueTicks(this.timers, Math.min(now, this.deadline));
      if (ticks.length > 0) await script.runTicks(ticks);
      else this.drainAWhile(script);
      this.output.flush();
      if (now >= this.deadline) outcome.exit(0n);
      if (now >= housekeepingAt) {
        housekeepingAt = now + HOUSEKEEPING_MS;
        script.kernel?.publishSettings(this.setting);
        await script.kernel?.hostChanges.check().catch((error) => this.failWith(error));
      }
      await script.kernel?.foldNames();
      await this.runPendingTasks(script);
    }
  }

  /** A full ring takes long to read, and a signal must be seen meanwhile. */
  private drainAWhile({ kernel }: Script): void {
    const until = monotonicMs() + DRAIN_MS;
    kernel?.drain(() => !this.sink.congested && monotonicMs() < until);
    if (monotonicMs() >= until) this.alarm.ring();
  }

  private async runPendingTasks(script: Script): Promise<void> {
    try {
      for (const task of this.pendingTasks.splice(0)) if (!this.outcome.ending && !this.moved) await task(script);
      this.output.flush();
    } catch (error) {
      this.failWith(error);
    }
  }

  private async finish(script: Script): Promise<number> {
    const { outcome } = this;
    script.kernel?.silence();
    const missed = script.kernel?.takeMisses() ?? { count: 0, explanations: [] };
    const closer = await script.kernel?.shutDown();
    if (closer !== undefined && this.plan.settings.verbosity) {
      this.say('note', `The probes are silent, and process ${closer} is still taking them off.`);
    }
    script.runPhase('end', () => !outcome.tally.failed);
    script.runPhase('error', () => outcome.tally.failed && !this.isUntrusted);
    if (this.plan.settings.timing) this.output.write(asByteString(timingReport(script)));
    for (const text of script.describeLosses(this.timers, this.resumed?.losses)) this.say('warning', text);
    this.output.flush();
    // The kernel may have refused more places, in a process that came later.
    if (this.started) this.tellOfGaps(script);
    for (const text of script.kernel?.objects.scopes.losses ?? []) this.say('warning', text);
    outcome.sumUp(missed);
    return outcome.status;
  }

  private tellOfGaps({ kernel }: Script): void {
    const { warnings = [], notes = [] } = kernel?.takeNewGaps() ?? {};
    for (const text of warnings) this.say('warning', text);
    if (this.plan.settings.verbosity) for (const text of notes) this.say('note', text);
  }

  /** The kernel's handlers fall silent at once, whatever the runtime is in the middle of. */
  private exit(status: bigint): void {
    this.outcome.exit(status);
    if (!this.isMoving && !this.moved) this.kernel?.silence();
  }

  private abort(reason: string): void {
    if (!this.outcome.tally.failed) this.outcome.fail(reason);
    this.alarm.ring();
  }

  private failWith(failure: unknown): void {
    const error = withTrueCause(failure);
    if (!(error instanceof TaplineError)) throw error;
    this.outcome.fail(`${error.message}\n${error.remedy ?? ''}`.trimEnd());
  }

  private say(level: NoticeLevel, text: string | Buffer, loss?: Loss): void {
    this.announce(notice(level, text, loss));
  }

  /** What was printed before an event reaches the sink before it. */
  private announce(event: RunEvent): void {
    this.output.flush();
    this.events.send(event);
  }
}
