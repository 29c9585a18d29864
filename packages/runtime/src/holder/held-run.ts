// A run in its holder process: the attached caller, the output kept while detached, and the run's socket.
import { TaplineError } from '@tapline/base';
import { LiveProbes } from '../engine/live/live-probes.ts';
import { notice } from '../engine/notices.ts';
import type { EventSink } from '../engine/run/event-queue.ts';
import { reportGlobals, reportProbes, switchProbes } from '../engine/run/monitoring.ts';
import { Run, type RunPlan } from '../engine/run/run.ts';
import type { RunState } from '../engine/run/state.ts';
import { mapMemoryCost, MEGABYTE } from '../kernel/host/map-size.ts';
import { failureEvent, protocolFault } from '../protocol/failure.ts';
import type { HolderLink } from '../protocol/link.ts';
import type { Event, Request, RunEvent, RunStatus } from '../protocol/messages.ts';
import { trustOf, type Caller } from './caller-identity.ts';
import { FlightRecorder, type Recording } from './flight-recorder.ts';
import type { NamedSocket } from './named-socket.ts';
import { register } from './registry.ts';
import { logToSystem } from './system-log.ts';
import { runUnattended } from './unattended.ts';

const DEFAULT_RECORDER_MEGABYTES = 4;
const REVOCATION_CHECK_MS = 1000;

export interface LoadedModule extends RunPlan {
  owner: Caller;
  signer: RunStatus['signer'];
  startedAt: string;
}

/** All that a new process needs to carry on a live run. */
export interface Handoff {
  name: string;
  loaded: LoadedModule;
  state: RunState;
  recording: Recording;
}

export class HeldRun implements EventSink {
  private readonly run: Run;
  private readonly live: LiveProbes;
  private readonly recorder: FlightRecorder;
  private readonly observers = new Map<HolderLink, 'looking' | 'waiting'>();
  private name = '';
  private socket: NamedSocket | undefined;
  private attached: HolderLink | undefined;
  /** Whether the run outlives its caller. Until it first detaches, it ends when the link that loaded it closes. */
  private independent: boolean;
  /** A detach is in progress: events already go to the flight recorder, and the caller still awaits the reply. */
  private detaching: boolean;
  private scraping = false;
  private last: Extract<Event, { type: 'ended' | 'failure' }> | undefined;

  /** `isBackground`: this process exists only for the run. Otherwise, detaching hands the run off to a new process. */
  constructor(
    private readonly loaded: LoadedModule,
    private readonly isBackground: boolean,
    handoff?: Handoff,
  ) {
    const { bufferMegabytes = DEFAULT_RECORDER_MEGABYTES, detach = false } = loaded.settings;
    this.run = new Run(loaded, this, handoff?.state);
    this.live = new LiveProbes(this.run, loaded, (event) => this.attached?.send(event));
    this.recorder = new FlightRecorder(bufferMegabytes * MEGABYTE, handoff?.recording);
    this.independent = handoff !== undefined;
    this.detaching = detach && !handoff;
  }

  get congested(): boolean {
    return this.attached?.congested ?? false;
  }

  send(event: RunEvent): void {
    if (event.type === 'started' && this.detaching) this.detach();
    else if (this.attached && (!this.detaching || event.type === 'progress')) this.attached.send(event);
    else if (event.type === 'system')
      runUnattended(event.command, this.loaded.owner, (text) => this.run.outcome.warn(text));
    else if ('bytes' in event) this.recorder.record(event);
    if (event.type === 'started' && !this.detaching) this.live.input.ask();
  }

  /** Registers the run under this name. Returns false if the name is taken and `takeOver` is not set. */
  async claim(name: string, takeOver = false): Promise<boolean> {
    this.name = name;
    this.socket = await register(name, takeOver, (link) => this.receive(link));
    return this.socket !== undefined;
  }

  /** Resolves when the probes are detached, or have been handed off to another process. */
  async execute(loader?: HolderLink): Promise<void> {
    if (loader) this.attach(loader);
    const watch = setInterval(() => this.checkSigner(), REVOCATION_CHECK_MS);
    try {
      this.live.openFiles(this.name, this.independent, this);
      const status = await this.run.execute();
      this.live.close(status === undefined);
      if (status === undefined) this.leave();
      else this.conclude({ type: 'ended', status });
    } catch (error) {
      this.live.close(false);
      const failure = failureEvent(error);
      logToSystem('error', `run ${this.name} of uid ${this.loaded.owner.uid} failed: ${failure.message}`);
      this.conclude(failure);
    } finally {
      clearInterval(watch);
    }
  }

  /** Ends the run without waiting for a caller to collect its output. */
  terminate(): void {
    this.independent = false;
    if (this.last) this.unregister();
    else this.run.stop();
  }

  private get status(): RunStatus {
    const { contents, settings, owner, signer, startedAt } = this.loaded;
    const { errors, tally } = this.run.outcome;
    return {
      name: this.name,
      state: this.last ? 'ended' : this.attached ? 'attached' : 'detached',
      pid: process.pid,
      uid: owner.uid,
      startedAt,
      signer,
      privilege: contents.description.privilege,
      probes: contents.description.probes,
      mapBytes: contents.kernel && !this.last ? mapMemoryCost(contents.kernel, settings.bufferMegabytes) : 0,
      errors,
      skipped: tally.kernel.skipped,
      lost: tally.kernel.lost,
      bufferedBytes: this.recorder.recording.bytes,
      droppedBytes: this.recorder.recording.droppedBytes,
      exitStatus: this.last && (this.last.type === 'ended' ? this.last.status : 1),
    };
  }

  private receive(link: HolderLink): void {
    const part = (): void => {
      this.observers.delete(link);
      link.close();
    };
    const onMessage = (request: Request): void => {
      if (request.type === 'list') return link.send({ type: 'runs', runs: [this.status] });
      if (request.type === 'read' || request.type === 'write')
        return void this.serveOnce(link, this.live.answer(request));
      if (request.type === 'scrape') return void this.serveOnce(link, this.live.scrape(this));
      if (request.type === 'wait' && !this.last) return void this.observers.set(link, 'waiting');
      if (request.type === 'attach' && !this.attached) {
        this.observers.delete(link);
        return this.attach(link);
      }
      link.send(request.type === 'wait' && this.last ? this.last : failureEvent(this.refusalOf(request)));
      part();
    };
    this.observers.set(link, 'looking');
    link.listen({ onMessage, onClose: part });
  }

  /** Removes the link from the set that is closed when the run ends, since this very request may end the run. */
  private async serveOnce(link: HolderLink, answer: Promise<Event>): Promise<void> {
    this.observers.delete(link);
    link.listen(undefined);
    link.send(await answer);
    link.close();
  }

  private refusalOf({ type }: Request): TaplineError {
    if (type !== 'attach') return protocolFault(`${type} is out of place`);
    const remedy = `End it or detach it (Ctrl-\\) where it is attached. Its holder is process ${process.pid}.`;
    return new TaplineError('run-in-use', `another process is attached to the run ${this.name}`, remedy);
  }

  private attach(link: HolderLink): void {
    this.attached = link;
    for (const event of this.recorder.replay()) link.send(event);
    if (this.last) return this.conclude(this.last);
    if (this.independent) {
      link.send({ type: 'started' });
      this.live.input.ask();
    }
    link.listen({
      onMessage: (request) => this.obey(request),
      onDrain: () => this.run.resumeOutput(),
      onClose: () => {
        this.release();
        if (this.independent) this.run.resumeOutput();
        else this.run.stop();
      },
    });
  }

  private obey(request: Request): void {
    const { run } = this;
    if (request.type === 'stop' && !run.hasStarted) return run.stop();
    if (request.type === 'stop') return this.live.afterWrites(() => run.stop());
    if (request.type === 'detach') return this.live.afterWrites(() => this.detach());
    if (request.type === 'input') return this.live.input.take(request.bytes);
    if (request.type === 'scrape') return void this.scrapeForAttached();
    run.betweenHandlers(async (script) => {
      if (request.type === 'reset') script.setGlobals(run.initialValues);
      if (request.type === 'pause' || request.type === 'resume')
        await switchProbes(script, () => request.type === 'resume');
      if (request.type === 'toggle')
        await switchProbes(script, (index, enabled) => enabled !== (index === request.probe));
      script.kernel?.hits.start();
      if (this.congested) return;
      this.attached?.send({
        type: 'report',
        run: this.status,
        globals: reportGlobals(script),
        probes: reportProbes(script),
      });
    });
  }

  /** A caller of the root service that asks and never reads must not pile up answers in root's memory. */
  private async scrapeForAttached(): Promise<void> {
    if (this.scraping || (this.congested && this.loaded.owner.privilege)) return;
    this.scraping = true;
    const { attached } = this;
    const answer = await this.live.scrape(this);
    this.scraping = false;
    if (attached === this.attached) attached?.send(answer);
  }

  private detach(): void {
    if (!this.isBackground) return this.run.move((state) => this.moveOut(state));
    this.run.betweenHandlers(() => {
      this.independent = true;
      this.release({ type: 'detached', name: this.name });
    });
  }

  private async moveOut(state: RunState): Promise<boolean> {
    const loaded = { ...this.loaded, owner: { ...this.loaded.owner, signer: undefined } };
    try {
      const { handOff } = await import('./handoff.ts');
      await handOff({ name: this.name, loaded, state, recording: this.recorder.recording });
      return true;
    } catch (error) {
      // The other process may have taken the name before it failed.
      this.socket?.closeKeepingName();
      await this.claim(this.name, true);
      if (this.detaching) throw error;
      this.attached?.send(notice('warning', `The run cannot detach, and stays here: ${failureEvent(error).message}`));
      return false;
    }
  }

  private release(lastEvent?: Event): void {
    if (lastEvent) this.attached?.send(lastEvent);
    this.attached?.close();
    this.attached = undefined;
    this.detaching = false;
  }

  private leave(): void {
    this.socket?.closeKeepingName();
    for (const link of this.observers.keys()) link.close();
    this.release({ type: 'detached', name: this.name });
  }

  /** A detached run that has ended waits for a caller to attach and collect its output and exit status. */
  private conclude(last: NonNullable<HeldRun['last']>): void {
    this.last = last;
    for (const [link, purpose] of this.observers) if (purpose === 'waiting') link.send(last);
    if (this.independent && !this.attached) return;
    this.unregister();
    for (const event of this.recorder.replay()) this.attached?.send(event);
    this.release(last);
  }

  private unregister(): void {
    this.socket?.close();
    this.socket = undefined;
    for (const link of this.observers.keys()) link.close();
  }

  private checkSigner(): void {
    const { owner, signer } = this.loaded;
    try {
      if (this.run.outcome.ending || trustOf(owner).standing(signer.fingerprint, 'signer').state !== 'revoked') return;
    } catch (error) {
      // If the trust store cannot be read right now, the signer is not treated as revoked.
      if (error instanceof TaplineError) return;
      throw error;
    }
    const reason = `the module's signer, ${signer.name}, has been revoked, so the probes were removed`;
    this.run.stopUntrusted(reason);
    logToSystem('warning', `stopped run ${this.name}: ${reason}`);
  }
}
