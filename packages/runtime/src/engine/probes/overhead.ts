// Measures what probes cost: their handlers' time, from the kernel's own statistics, and the traps of uprobes.
import { closeSync } from 'node:fs';
import { isFileHook } from '@tapline/module/ir';
import { tryTimingPrograms, type ProgramStatistics } from '../../kernel/bpf/program.ts';
import { onlineCpus } from '../../kernel/host/cpus.ts';
import { mayTimeProbes } from '../../kernel/host/rights.ts';
import { scans } from './long-runs.ts';
import type { Probe } from './probe.ts';
import type { TrapCosts } from './traps/costs.ts';

/** Timing slows every eBPF program on the host a little, so the budget is checked on a sample of each second. */
const CHECK_EVERY_MS = 1000;
const SAMPLE_MS = 50;
/** One bad sample may be a burst, or a virtual CPU that was taken away. */
const SAMPLES_OVER_BUDGET = 2;
/** No trap costs more, even under emulation. Traps that would be within the budget at this price are not measured. */
const DEAREST_TRAP_NS = 200_000;
/** The least that a trap may really cost, as a share of its price, which was measured at another moment. */
const SURE_SHARE = 0.6;

export interface Budget {
  /** Of all CPUs' time. */
  percent: number;
  longestRunMs: number;
}

export type Excess =
  | { kind: 'share'; percent: number; trapPercent: number }
  | { kind: 'long run'; probePoint: string; milliseconds: number };

/** What each probe did in a stretch of time. */
interface Sample {
  nanoseconds: number;
  work: Map<Probe, Pick<ProgramStatistics, 'nanoseconds' | 'runs'>>;
}

const hasUprobes = ({ spec }: Probe): boolean => spec.attachments.slice(0, 1).some(({ hook }) => isFileHook(hook));

/**
 * In CPUs. One thread that does nothing but hit a probe takes one CPU, and a price that is a little too high would
 * make that more. So beyond one CPU, only what is sure counts.
 */
export function cpusTaken(inHandlers: number, inTraps: number): number {
  return Math.min(inHandlers + inTraps, Math.max(1, inHandlers + SURE_SHARE * inTraps));
}

export class OverheadMeter {
  private alwaysFd: number | undefined;
  private sampleFd: number | undefined;
  private timer: NodeJS.Timeout | undefined;
  private traps: TrapCosts | undefined;
  private closed = false;

  constructor(
    private readonly probes: Probe[],
    private readonly warn: (text: string) => void,
  ) {}

  enforce(budget: Budget, onExcess: (excess: Excess) => void): void {
    if (this.probes.every(({ spec }) => spec.attachments.length === 0)) return;
    if (!mayTimeProbes()) {
      return this.warn(
        'the overhead budget is off, because timing kernel handlers takes CAP_SYS_ADMIN, which this process lacks. ' +
          'Grant it, or do without: --overhead-budget=100',
      );
    }
    void this.watch(budget).then((excess) => excess && !this.closed && onExcess(excess));
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    for (const fd of [this.sampleFd, this.alwaysFd]) if (fd !== undefined) closeSync(fd);
    this.sampleFd = this.alwaysFd = undefined;
  }

  /** Gives nothing if the budget cannot be checked. Once the meter is closed, it never settles. */
  private async watch(budget: Budget): Promise<Excess | undefined> {
    // An older module's handlers do not watch their own time.
    const unwatched = this.probes.some(({ spec }) => spec.hits) ? [] : this.probes.filter(({ spec }) => scans(spec));
    if (unwatched.length > 0) this.alwaysFd = tryTimingPrograms();
    for (let excesses = 0; ;) {
      const pause = await this.sample(unwatched, excesses > 0 ? SAMPLE_MS : CHECK_EVERY_MS);
      this.sampleFd = tryTimingPrograms();
      if (this.sampleFd === undefined) {
        this.warn('the overhead budget is off, because the kernel refuses to time handlers. See its security modules.');
        return undefined;
      }
      const sample = await this.sample(this.probes, SAMPLE_MS);
      closeSync(this.sampleFd);
      this.sampleFd = undefined;
      const tooLong = unwatched.length > 0 ? (longRun(pause, budget) ?? longRun(sample, budget)) : undefined;
      if (tooLong) return tooLong;
      const excess = await this.excessIn(sample, budget);
      excesses = excess ? excesses + 1 : 0;
      if (excesses === SAMPLES_OVER_BUDGET) return excess;
    }
  }

  /** The time starts before the first reading and ends after the last, so no run that is counted lies outside it. */
  private async sample(probes: Probe[], milliseconds: number): Promise<Sample> {
    if (this.closed) return new Promise(() => undefined);
    const startedAt = performance.now();
    const before = probes.map((probe) => ({ probe, ...probe.statistics() }));
    await new Promise((resolve) => (this.timer = setTimeout(resolve, milliseconds)));
    const work: Sample['work'] = new Map();
    for (const { probe, nanoseconds, runs } of before) {
      const now = probe.statistics();
      if (now.runs > runs) work.set(probe, { nanoseconds: now.nanoseconds - nanoseconds, runs: now.runs - runs });
    }
    return { nanoseconds: (performance.now() - startedAt) * 1e6, work };
  }

  private async excessIn({ nanoseconds, work }: Sample, budget: Budget): Promise<Excess | undefined> {
    const cpus = onlineCpus().length;
    const inHandlers = [...work.values()].reduce((sum, each) => sum + each.nanoseconds, 0) / nanoseconds;
    const excessWith = (trapNs: number): Excess | undefined => {
      const taken = cpusTaken(inHandlers, trapNs / nanoseconds);
      const [percent, trapPercent] = [(100 * taken) / cpus, (100 * (taken - inHandlers)) / cpus];
      return percent > budget.percent ? { kind: 'share', percent, trapPercent } : undefined;
    };
    const runs = new Map([...work].flatMap(([probe, done]) => (hasUprobes(probe) ? [[probe.spec, done.runs]] : [])));
    const allRuns = [...runs.values()].reduce((sum, each) => sum + each, 0);
    if (allRuns === 0 || !excessWith(allRuns * DEAREST_TRAP_NS)) return excessWith(0);
    const traps = (this.traps ??= new (await import('./traps/costs.ts')).TrapCosts(this.warn));
    if (!excessWith(await traps.nanosecondsOf(runs))) return undefined;
    // The host may have been slower when the prices were taken.
    await traps.measureAgain();
    return excessWith(await traps.nanosecondsOf(runs));
  }
}

/** The kernel keeps no longest time, but some run took at least the average. */
function longRun({ work }: Sample, { longestRunMs }: Budget): Excess | undefined {
  for (const [{ spec }, { nanoseconds, runs }] of work) {
    const milliseconds = nanoseconds / runs / 1e6;
    const probePoint = spec.attachments[0]?.probePoint ?? 'a timer';
    if (milliseconds > longestRunMs) return { kind: 'long run', probePoint, milliseconds };
  }
  return undefined;
}
