// Probes stay on the files, kernel modules and CPUs that they were put on. This notices when the host has others.
import type { KernelImage } from '@tapline/module/image';
import { isFileHook } from '@tapline/module/ir';
import { fileIdentity, processFileAt } from '@tapline/module/targets';
import { onlineCpus } from '../../kernel/host/cpus.ts';
import { kernelModuleIdentity } from '../../kernel/host/kernel-modules.ts';
import { codeRegions, pathThroughMapping, plainPath } from '../../kernel/host/proc.ts';
import { attacherOf } from '../probes/attach/index.ts';
import { shortfallsOf } from '../probes/attach/shortfalls.ts';
import type { Probe } from '../probes/probe.ts';
import { countThrottles, stopCountingThrottles } from '../probes/throttles.ts';
import { compatProcessWarning, probesSystemCalls } from './compat-processes.ts';

type Warn = (text: string) => void;

export class HostChanges {
  /** What each path, and each kernel module's name, stood for at the start. */
  private readonly files = new Map<string, string | undefined>();
  private readonly modules = new Map<string, string | undefined>();
  private readonly pids = new Set<number>();
  private readonly samplers: Probe[];
  /** What was opened on each CPU, and cannot be opened again without losing its history. */
  private readonly lostOnNewCpus: string[];
  private cpus: number[] | undefined;
  /** Set while 32-bit code is still to be looked for. */
  private narrowSearch: { targetPid: number | undefined } | undefined;

  constructor(
    image: KernelImage,
    private readonly probes: Probe[],
    private readonly warn: Warn,
  ) {
    for (const { hook } of probes.flatMap(({ spec }) => spec.attachments)) {
      if (isFileHook(hook) && hook.pid !== undefined) this.pids.add(hook.pid);
      // A path through a process leads to its file for as long as it leads anywhere.
      if (isFileHook(hook) && !processFileAt(hook.path)) remember(this.files, hook.path, fileIdentity);
      const module = attacherOf(hook).unloadableModule?.(hook);
      if (module) remember(this.modules, module, kernelModuleIdentity);
    }
    this.samplers = probes.filter(({ spec }) => spec.attachments.some(({ hook }) => attacherOf(hook).samplesCpus));
    // Those of a run that has moved here are attached already.
    this.samplers.forEach(countThrottles);
    this.lostOnNewCpus = [
      ...(image.maps.some(({ counters }) => counters?.length) ? ['@perf counts nothing there'] : []),
      ...(image.followsProcesses ? ['programs that start there may go unnamed'] : []),
    ];
    if (this.samplers.length + this.lostOnNewCpus.length > 0) this.cpus = onlineCpus();
  }

  /** Tells of the probes that cannot fire from the very start. */
  warnOfIdleProbes(targetPid: number | undefined): void {
    for (const [module, identity] of this.modules) {
      if (identity !== undefined) continue;
      this.warn(`the kernel module ${module} is not loaded, so its probes are left out. Run modprobe ${module} first.`);
    }
    for (const text of shortfallsOf(this.probes)) this.warn(text);
    this.samplers.forEach(countThrottles);
    if (probesSystemCalls(this.probes)) this.narrowSearch = { targetPid };
    if (targetPid !== undefined) this.warnOfNarrowCode();
    if (targetPid !== undefined) this.pids.add(targetPid);
    if (this.files.size > 0) for (const pid of this.pids) this.warnOfOtherCopies(pid);
  }

  async check(): Promise<void> {
    for (const [path, identity] of this.files) {
      if ((fileIdentity(path) ?? identity) === identity) continue;
      this.files.delete(path);
      this.warn(`${path} has been replaced, and its probes stay in the old file. Start again to probe the new one.`);
    }
    for (const [module, identity] of this.modules) {
      if (identity === undefined || kernelModuleIdentity(module) === identity) continue;
      this.modules.delete(module);
      this.warn(`the kernel module ${module} was unloaded, and its probes with it. Load it, and start again.`);
    }
    this.warnOfNarrowCode();
    if (this.cpus) await this.followCpus(this.cpus);
  }

  /** A target can run another program at any time. The whole host is searched once, since that costs more. */
  private warnOfNarrowCode(): void {
    if (!this.narrowSearch) return;
    const { targetPid } = this.narrowSearch;
    const text = compatProcessWarning(targetPid);
    if (text) this.warn(text);
    if (text || targetPid === undefined) this.narrowSearch = undefined;
  }

  private warnOfOtherCopies(pid: number): void {
    for (const region of codeRegions(pid) ?? []) {
      const path = Buffer.from(plainPath(region), 'latin1').toString();
      const probed = this.files.get(path);
      const isOld = plainPath(region) !== region.path;
      const own = isOld ? pathThroughMapping(pid, region) : `/proc/${pid}/root${path}`;
      const identity = fileIdentity(own);
      if (probed === undefined || identity === probed || (identity === undefined && !isOld)) continue;
      const what = isOld ? `an older ${path}, which has since been replaced` : `its container's own ${path}`;
      this.warn(`process ${pid} runs ${what}, so probes in this host's file miss it. Probe process("${own}").`);
    }
  }

  /** A CPU's perf events end when it goes offline, and it comes online with none. */
  private async followCpus(before: number[]): Promise<void> {
    const now = (this.cpus = onlineCpus());
    if (now.join() === before.join()) return;
    for (const probe of this.samplers.filter(({ attached }) => attached)) {
      stopCountingThrottles(probe);
      await probe.detach();
      await probe.attach();
      countThrottles(probe);
    }
    const added = now.filter((cpu) => !before.includes(cpu));
    if (added.length === 0 || this.lostOnNewCpus.length === 0) return;
    this.warn(`CPU ${added.join(', ')} came online, and ${this.lostOnNewCpus.join(' and ')}. Start again to cover it.`);
  }
}

function remember<Value>(known: Map<string, Value>, name: string, identify: (name: string) => Value): void {
  if (!known.has(name)) known.set(name, identify(name));
}
