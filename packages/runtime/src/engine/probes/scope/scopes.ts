// The scopes of one run, and the uprobes that are kept to them.
import { statSync } from 'node:fs';
import { attempt, errorCode, errorReason, TaplineError } from '@tapline/base';
import type { Attachment, KernelImage } from '@tapline/module/image';
import type { BpfMap } from '../../../kernel/bpf/map.ts';
import type { Pace } from '../../pace.ts';
import { InheritedInstaller } from './inherited.ts';
import { PerProcessInstaller } from './per-process.ts';
import { planScopes, type Group, type ScopedPlan } from './plan.ts';
import type { ProgramSource, Installer, InstallerState } from './installer.ts';
import { checkProc, familyMark, ownPidFor, reachOf, runningThreads, type ProcessFilter, type Reach } from './reach.ts';
import { Scope, type ScopeState } from './scope.ts';

const keyOf = (reach: Reach): string => (reach.kind === 'user' ? reach.kind : `${reach.kind} ${reach.pid}`);

/** One group of a program's uprobes, and its scope. */
export interface ScopedUprobes {
  attachments: Attachment[];
  load(): void;
  attach(pace: Pace): Promise<void>;
  /** Gives its descriptors, for the caller to close. */
  release(): Promise<number[]>;
}

export class Scopes {
  private readonly scopes = new Map<string, Scope>();
  private readonly plan: ScopedPlan;
  private markFailure: string | undefined;

  /** `inherited` scopes are those of a run that another process began. */
  constructor(
    private readonly image: KernelImage,
    private readonly processFilter: ProcessFilter,
    private readonly map: (index: number) => BpfMap,
    private readonly inherited?: Map<string, ScopeState>,
  ) {
    this.plan = planScopes(image, processFilter);
  }

  get states(): Map<string, ScopeState> {
    return new Map([...this.scopes].map(([key, { state }]) => [key, state]));
  }

  /** What the probes have missed, in words. */
  get losses(): string[] {
    return [...this.scopes.values()].flatMap(({ losses }) => losses).concat(this.markFailure ?? []);
  }

  /** Of the processes that were named, and are not the caller's to probe. */
  get warnings(): string[] {
    return [...this.scopes.values()].flatMap(({ plan: { reach, root = 0, inodes }, state }) => {
      if (reach.kind === 'user' || inodes.size === 0 || !state.members.get(root)?.isForeign) return [];
      return `process ${reach.pid} is another user's, or setuid, so a script of privilege stapusr puts no probe in it.`;
    });
  }

  /** `states` is filled in, or holds what another process left. `isOn` says whether that had them attached. */
  groupsOf(program: number, programSource: ProgramSource, states: InstallerState[], isOn: boolean): ScopedUprobes[] {
    return (this.plan.groups[program] ?? []).map((group, index) => {
      const state = (states[index] ??= { links: [], grants: new Map(), events: [] });
      const installer =
        this.plan.method === 'inherited'
          ? new InheritedInstaller(group, programSource, state, () => this.map(this.image.siteTable ?? -1))
          : new PerProcessInstaller(group, programSource, state);
      if (isOn) this.scopeFor(group.reach).resume(installer);
      return {
        attachments: group.attachments,
        load: () => installer.load(),
        attach: (pace) => this.attach(group, installer, programSource, pace),
        release: () => this.release(group, installer, state),
      };
    });
  }

  /** Marks the family of the target, if handlers look for that and no uprobe has had it marked. */
  async markFamily(pace: Pace): Promise<void> {
    const reach = reachOf(undefined, this.processFilter);
    if (!this.image.testsFamily || reach?.kind !== 'family') return;
    try {
      await following(reach, () => this.scopeFor(reach).admit(undefined, pace));
    } catch (error) {
      if (!(error instanceof TaplineError)) throw error;
      this.markFailure = `descendants of process ${reach.pid} that lose their parent go unprobed: ${errorReason(error.cause ?? error)}`;
    }
  }

  /** Follows the processes of a run that another process began. */
  resume(): void {
    const reach = reachOf(undefined, this.processFilter);
    if (reach && this.inherited?.has(keyOf(reach))) this.scopeFor(reach);
    for (const scope of this.scopes.values()) scope.wake();
  }

  goLive(): void {
    for (const scope of this.scopes.values()) scope.goLive();
  }

  /** Does `work` while no descriptor is opened or closed for a process that comes or goes. */
  whileStill<Result>(work: () => Promise<Result>): Promise<Result> {
    return [...this.scopes.values()].reduce((inner, scope) => () => scope.alone(inner), work)();
  }

  /** Stops following, and gives the descriptors that no probe has. */
  async close(): Promise<number[]> {
    return (await Promise.all([...this.scopes.values()].map((scope) => scope.close()))).flat();
  }

  private async attach(group: Group, installer: Installer, programSource: ProgramSource, pace: Pace): Promise<void> {
    const { reach } = group;
    const scope = await following(reach, () => this.scopeFor(reach));
    await following(reach, () =>
      scope.admit(installer, pace, (members, inheritance) => installer.install(members, inheritance, pace)),
    );
    const isMissing = reach.kind === 'process' && runningThreads(scope.plan.root ?? 0).length === 0;
    if (!isMissing || scope.state.liveAt < Infinity) return;
    for (const attachment of group.attachments)
      programSource.refuse(attachment, Object.assign(new Error(), { code: 'ESRCH' }));
  }

  private async release({ reach }: Group, installer: Installer, state: InstallerState): Promise<number[]> {
    const scope = this.scopes.get(keyOf(reach));
    await scope?.alone(() => Promise.resolve(scope.evict(installer)));
    const held = [...state.grants.values()].flat();
    state.grants.clear();
    state.events.length = 0;
    return held.concat(state.links.splice(0));
  }

  private scopeFor(reach: Reach): Scope {
    const key = keyOf(reach);
    const known = this.scopes.get(key);
    if (known) return known;
    checkProc();
    const paths = new Set(this.plan.groups.flat().flatMap((group) => (keyOf(group.reach) === key ? [group.path] : [])));
    const inodes = new Set([...paths].flatMap((path) => attempt(() => statSync(path, { bigint: true }).ino) ?? []));
    const root = reach.kind === 'user' ? undefined : ownPidFor(reach.pid, this.processFilter.pidNamespace);
    const method = paths.size > 0 ? this.plan.method : 'inherited';
    const mark = reach.kind === 'family' ? familyMark(reach.pid, this.processFilter.pidNamespace) : 0n;
    const scope = new Scope({ reach, root, method, inodes, mark }, this.inherited?.get(key));
    this.scopes.set(key, scope);
    return scope;
  }
}

async function following<Result>(reach: Reach, work: () => Promise<Result> | Result): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof TaplineError || errorCode(cause) === undefined) throw cause;
    const whom = reach.kind === 'user' ? `the processes of uid ${reach.uid}` : `process ${reach.pid}`;
    const remedy =
      errorCode(cause) === 'EMFILE'
        ? 'Raise the limit on open files (ulimit -n): each thread takes a few.'
        : "It takes perf_event_open and CAP_PERFMON. Check the container's capabilities and seccomp profile.";
    throw new TaplineError('cannot-attach', `cannot keep the probes to ${whom}: ${errorReason(cause)}`, remedy, {
      cause,
    });
  }
}
