// Which processes are in a scope, and which lack its probes, from the kernel's records of forks, execs and exits.
import { codeRegions, isRunning } from '../../../kernel/host/proc.ts';
import { nowNs, type ProcessEvent } from '../../processes/events.ts';
import type { Arrivals } from './arrivals.ts';
import { runningThreads, soleOwnerOf, type Reach } from './reach.ts';

/** Whether the kernel copies probes to new tasks, or else what they are tied to. */
export type Method = 'inherited' | 'byProcess' | 'byThread';

export interface Member {
  pid: number;
  /** A running thread, whose exit calls for a look at the others. */
  thread: number;
  /** From when it has had every probe. */
  since: number;
  /** The descriptors that give it its probes, which can be an ancestor's. */
  grant?: number;
  /** Descriptors of its own, that keep a swap of events from taking those away. */
  pin?: number;
  needs?: 'probes' | 'pin';
  /** It is another user's, and is followed only for its descendants. */
  isForeign?: boolean;
  /** Its side-band events went with the others. */
  isUnwatched?: boolean;
  /** Whether it runs a probed file, if that is known. */
  mapsFile?: boolean;
  isLate?: boolean;
  isGone?: boolean;
}

/** Plain data, so that a run can move to another process. */
export interface MembershipState {
  members: Map<number, Member>;
  /** Processes that ran a probed file before they had their probes. */
  late: number;
  liveAt: number;
}

export interface MembershipRules {
  reach: Reach;
  method: Method;
  /** Of the probed files. */
  inodes: Set<bigint>;
  wantsPins: boolean;
  /** The records are of the whole host, so none tells that a process has lost its events. */
  isHostWide: boolean;
  arrivals?: Arrivals;
}

export class Membership {
  constructor(
    private readonly rules: MembershipRules,
    readonly state: MembershipState,
  ) {}

  get present(): Member[] {
    return [...this.state.members.values()].filter(({ isGone }) => !isGone);
  }

  has(pid: number): boolean {
    return this.state.members.get(pid)?.isGone === false;
  }

  /** One that has none of the probes yet. */
  add(pid: number): Member {
    const member: Member = { pid, thread: pid, since: Infinity, needs: 'probes', isGone: false };
    this.state.members.set(pid, member);
    return member;
  }

  admits(pid: number): boolean {
    const { uid } = this.rules.reach;
    return uid === undefined || soleOwnerOf(pid) === uid;
  }

  runsProbedFile(member: Member): boolean {
    const { inodes } = this.rules;
    if (inodes.size === 0) return false;
    return (member.mapsFile ??= codeRegions(member.thread)?.some(({ inode }) => inodes.has(inode))) ?? false;
  }

  countLate(member: Member, when = nowNs()): void {
    if (member.isLate || member.isForeign || when < this.state.liveAt) return;
    member.isLate = true;
    this.state.late++;
  }

  take(event: Exclude<ProcessEvent, { kind: 'lost' }>): void {
    if (event.kind === 'fork') return this.onFork(event.pid, event.parent, event.when);
    const member = this.state.members.get(event.pid);
    if (event.kind === 'exec') return this.onExec(event.pid, member);
    if (event.kind === 'exit' && event.thread === event.pid) this.rules.arrivals?.forget(event.pid);
    if (!member) return;
    if (event.kind === 'exit') return this.onExit(member, event.thread);
    if (!this.rules.inodes.has(event.region.inode)) return;
    member.mapsFile = true;
    if (event.when < member.since) this.countLate(member, event.when);
  }

  private onFork(pid: number, parentPid: number, when: number): void {
    const { reach, method, wantsPins } = this.rules;
    const parent = this.state.members.get(parentPid);
    if (!parent || reach.kind === 'process' || this.has(pid) || pid === process.pid) return;
    const child = Object.assign(this.add(pid), { mapsFile: parent.mapsFile, isForeign: parent.isForeign });
    if (method === 'inherited' && parent.since <= when && !parent.isForeign) {
      Object.assign(child, { since: when, grant: parent.grant, needs: wantsPins ? 'pin' : undefined });
    } else if (this.runsProbedFile(parent)) {
      this.countLate(child, when);
    }
  }

  private onExec(pid: number, member: Member | undefined): void {
    const { reach, method, isHostWide } = this.rules;
    if (!member) {
      if (reach.kind !== 'user' || pid === process.pid) return;
      if (this.admits(pid) || (!isRunning(pid) && this.rules.arrivals?.has(pid))) this.add(pid);
      return;
    }
    member.mapsFile = false;
    const isSetuid = isHostWide && method !== 'byProcess' && soleOwnerOf(pid) === undefined;
    const hasChangedHands = reach.uid !== undefined && this.admits(pid) === !!member.isForeign;
    if ((isSetuid || hasChangedHands) && isRunning(pid)) this.startOver(member);
  }

  private onExit(member: Member, thread: number): void {
    if (member.isGone || (thread !== member.pid && thread !== member.thread)) return;
    const { method, wantsPins, isHostWide } = this.rules;
    const running = runningThreads(member.pid);
    member.isGone = running.length === 0;
    if (member.isGone) return;
    member.thread = running[0] ?? member.pid;
    // A leader that is said to exit and yet runs has lost its events to a setuid exec, or its place to another thread.
    if (running.includes(member.pid)) {
      member.isUnwatched = !isHostWide;
      this.startOver(member);
    } else if (method === 'inherited') {
      if (wantsPins) member.needs ??= 'pin';
    } else if (method === 'byThread' || thread !== member.pid) {
      this.startOver(member);
    }
  }

  private startOver(member: Member): void {
    Object.assign(member, { since: Infinity, needs: 'probes', mapsFile: undefined });
  }
}
