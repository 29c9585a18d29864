// A set of processes that some probes are kept to. It follows them as they fork, exec and exit, and never holds one up.
import { counted, errorReason } from '@tapline/base';
import { closeAll } from '../../../kernel/bpf/bpf.ts';
import type { Inheritance } from '../../../kernel/events/perf-event.ts';
import { onlineCpus } from '../../../kernel/host/cpus.ts';
import { parentOf, threadCount } from '../../../kernel/host/proc.ts';
import { CalledOff, Pace } from '../../pace.ts';
import { nowNs } from '../../processes/events.ts';
import { SideBand } from '../../processes/side-band.ts';
import { Arrivals } from './arrivals.ts';
import { processesOf, runningThreads, seesAllProcesses, withDescendants, type Reach } from './reach.ts';
import { Membership, type Member, type Method, type MembershipState } from './membership.ts';
import {
  hasThreadInheritance,
  heldFor,
  marks,
  marksStopSwaps,
  type Grants,
  type Instrumentation,
} from './instrumentation.ts';

/** Watching a thread takes an event for each CPU. Beyond this many, the records of the whole host cost less. */
const MOST_SIDE_BAND_EVENTS = 1024;
/** A process can become a user's without an exec, and no record tells of that. */
const USER_SCAN_MS = 2000;

export interface ScopePlan {
  reach: Reach;
  /** The process that `reach` names, as this process knows it. */
  root: number | undefined;
  method: Method;
  inodes: Set<bigint>;
  mark: bigint;
}

/** Plain data, so that a run can move to another process. */
export interface ScopeState extends MembershipState {
  marks: Grants;
  nextGrant: number;
  /** The grants before this one may serve processes that we know nothing of, so they stay. */
  firstToRevoke: number;
  /** Why processes could not be probed, and how many. */
  failures: Map<string, number>;
  lostRecords: boolean;
}

const newState = (): ScopeState => ({
  members: new Map(),
  late: 0,
  liveAt: Infinity,
  marks: new Map(),
  nextGrant: 0,
  firstToRevoke: 0,
  failures: new Map(),
  lostRecords: false,
});

export class Scope {
  private readonly instrumentations = new Set<Instrumentation>();
  private readonly membership: Membership;
  private readonly records: SideBand;
  private readonly isHostWide: boolean;
  private readonly arrivals: Arrivals | undefined;
  private readonly timer: NodeJS.Timeout | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private isWoken = false;
  private wantsScan = true;
  private closed = false;

  /** With `state`, it carries on from another process. */
  constructor(
    readonly plan: ScopePlan,
    readonly state = newState(),
  ) {
    const { reach, method, inodes } = plan;
    state.firstToRevoke = state.nextGrant;
    this.instrumentations.add(marks(plan.mark, state.marks));
    const threads =
      reach.kind === 'user' ? Infinity : this.candidates().reduce((sum, pid) => sum + threadCount(pid), 0);
    this.isHostWide = threads * onlineCpus().length > MOST_SIDE_BAND_EVENTS;
    const wantsPins = inodes.size > 0 && !marksStopSwaps();
    this.records = new SideBand(this.isHostWide ? undefined : [], this.wake);
    try {
      this.arrivals = reach.kind === 'user' && seesAllProcesses() ? new Arrivals(reach.uid) : undefined;
    } catch (error) {
      this.records.close();
      throw error;
    }
    const { isHostWide, arrivals } = this;
    this.membership = new Membership({ reach, method, inodes, wantsPins, isHostWide, arrivals }, state);
    for (const member of this.membership.present) member.isUnwatched = !this.isHostWide;
    if (reach.kind === 'user')
      this.timer = setInterval(() => ((this.wantsScan = true), this.wake()), USER_SCAN_MS).unref();
  }

  /** Has the processes looked at, as soon as nothing else is being done to them. */
  readonly wake = (): void => {
    if (this.isWoken) return;
    this.isWoken = true;
    this.alone(() => this.catchUp(new Pace(() => this.closed))).catch((error) => {
      if (!(error instanceof CalledOff)) this.noteFailure(error);
    });
  };

  /** Does `work` while nothing else changes the scope. */
  alone<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }

  /** `install` instruments the processes that exist now. Each later process is instrumented as it arrives. */
  admit(
    instrumentation: Instrumentation | undefined,
    pace: Pace,
    install?: (members: Member[], inheritance: Inheritance) => Promise<void>,
  ): Promise<void> {
    return this.alone(async () => {
      await this.catchUp(pace);
      if (!instrumentation) return;
      const members = this.membership.present.filter(({ isForeign, grant }) => !isForeign && grant !== undefined);
      await install?.(members, this.inheritance);
      // A child that was forked meanwhile may have inherited only a part.
      const now = nowNs();
      for (const member of members) member.since = now;
      this.instrumentations.add(instrumentation);
    });
  }

  /** For instrumentation that another process installed. */
  resume(instrumentation: Instrumentation): void {
    this.instrumentations.add(instrumentation);
  }

  evict(instrumentation: Instrumentation): void {
    this.instrumentations.delete(instrumentation);
  }

  /** From now on, a process that waits for its probes misses events. */
  goLive(): void {
    this.state.liveAt = nowNs();
  }

  /** Stops following, and gives its own descriptors. */
  async close(): Promise<number[]> {
    if (this.closed) return [];
    this.closed = true;
    clearInterval(this.timer);
    await this.queue;
    this.readRecords();
    this.records.close();
    return [...this.state.marks.values()].flat().concat(this.arrivals?.release() ?? []);
  }

  private noteFailure(error: unknown): void {
    const { failures } = this.state;
    const reason = errorReason(error);
    failures.set(reason, (failures.get(reason) ?? 0) + 1);
  }

  /** What the processes' probes have missed, in words. */
  get losses(): string[] {
    const { late, failures, lostRecords } = this.state;
    const isInherited = this.plan.method === 'inherited';
    const why = isInherited
      ? 'Probes follow a fork, but not a setuid program, nor a process that comes to a user from outside.'
      : 'Probes follow a fork at once only through tracefs, and up to 20,000 places.';
    const processes = (count: number): string => counted(count, 'process', 'processes');
    return [
      ...(late > 0
        ? [`${processes(late)} ran probed code before getting the probes, so events may be missing. ${why}`]
        : []),
      ...[...failures].map(([reason, count]) => `${processes(count)} could not be probed: ${reason}`),
      ...(lostRecords && (!isInherited || this.plan.reach.kind === 'user')
        ? ['processes started too fast to be followed, so some may have gone unprobed and uncounted.']
        : []),
    ];
  }

  private get inheritance(): Inheritance {
    if (this.plan.reach.kind !== 'process') return 'all';
    return hasThreadInheritance() ? 'threads' : 'none';
  }

  private candidates(): number[] {
    const { reach, root } = this.plan;
    if (reach.kind === 'user') return processesOf(reach.uid).filter((pid) => pid !== process.pid);
    const known = this.state.nextGrant > 0 ? [...this.state.members.keys()] : root === undefined ? [] : [root];
    return reach.kind === 'family' ? withDescendants(known) : known;
  }

  private async catchUp(pace: Pace): Promise<void> {
    this.isWoken = false;
    await pace.step();
    const gone = [...this.state.members.values()].filter(({ isGone }) => isGone);
    this.readRecords();
    // Only now has all that they did been read.
    for (const member of gone) if (this.state.members.get(member.pid) === member) this.state.members.delete(member.pid);
    do {
      if (this.wantsScan) this.scan();
      for (const member of this.membership.present) {
        if (member.isUnwatched) this.watch(member);
        if (member.needs) await this.serve(member, pace);
      }
    } while (this.wantsScan);
    if (gone.length > 0) await this.revokeUnused();
  }

  private readRecords(): void {
    for (const event of this.records.take()) {
      if (event.kind !== 'lost') {
        this.membership.take(event);
        continue;
      }
      this.wantsScan = this.state.lostRecords = true;
      this.state.firstToRevoke = this.state.nextGrant;
    }
  }

  /** Finds the processes that no record has told of. */
  private scan(): void {
    const found = this.candidates();
    this.readRecords();
    this.wantsScan = false;
    for (const member of this.membership.present) member.isGone = runningThreads(member.pid).length === 0;
    for (const pid of found) {
      if (this.state.members.has(pid) || runningThreads(pid).length === 0) continue;
      const hasInherited =
        this.plan.method === 'inherited' && this.state.members.get(parentOf(pid))?.since !== Infinity;
      Object.assign(this.membership.add(pid), {
        isUnwatched: !this.isHostWide,
        // It is counted only if it can have missed something.
        isLate: hasInherited && this.membership.has(parentOf(pid)) && this.state.liveAt < Infinity,
      });
    }
  }

  /** It may have had children while nobody watched. */
  private watch(member: Member): void {
    member.isUnwatched = false;
    this.records.watchThreads(member.pid);
    this.wantsScan = true;
  }

  private async serve(member: Member, pace: Pace): Promise<void> {
    const isWhole = member.needs === 'probes';
    const [thread] = runningThreads(member.pid);
    member.needs = undefined;
    member.isGone = thread === undefined;
    if (thread === undefined) return;
    member.thread = thread;
    const grant = this.state.nextGrant++;
    if (!isWhole) member.pin = grant;
    else {
      // What is not inherited would fire twice beside its replacement.
      if (this.plan.method !== 'inherited' && member.grant !== undefined) await this.revoke(member.grant);
      Object.assign(member, { grant, isForeign: !this.membership.admits(member.pid) });
    }
    const instrumentations = [...this.instrumentations].filter(
      ({ grants }) => !member.isForeign || grants === this.state.marks,
    );
    try {
      for (const instrumentation of instrumentations) {
        if (!this.instrumentations.has(instrumentation)) continue;
        await instrumentation.enter(
          member.pid,
          isWhole ? this.inheritance : 'none',
          heldFor(instrumentation.grants, grant),
          pace,
        );
      }
    } catch (error) {
      if (error instanceof CalledOff || (member.pid === this.plan.root && this.state.liveAt === Infinity)) throw error;
      this.noteFailure(error);
    }
    if (!isWhole) return;
    member.since = nowNs();
    if (member.since > this.state.liveAt && this.membership.runsProbedFile(member)) this.membership.countLate(member);
  }

  private async revokeUnused(): Promise<void> {
    const used = new Set([...this.state.members.values()].flatMap(({ grant, pin }) => [grant, pin]));
    const isUnused = (grant: number): boolean => grant >= this.state.firstToRevoke && !used.has(grant);
    for (const grant of [...this.state.marks.keys()].filter(isUnused)) if (!this.closed) await this.revoke(grant);
  }

  private async revoke(grant: number): Promise<void> {
    for (const { grants } of this.instrumentations) {
      const held = grants.get(grant) ?? [];
      while (held.length > 0 && !this.closed) await closeAll(held.splice(-2));
      if (held.length === 0) grants.delete(grant);
    }
  }
}
