// Measures the time that handlers take, with the kernel's own statistics.
import { closeSync } from 'node:fs';
import { onlineCpus } from '../host/cpus.ts';
import { mayTimeProbes } from '../host/rights.ts';
import { enableStatistics } from '../kernel/program.ts';
import { SystemCallError } from '../linux/libc.ts';
import type { Probe } from './probe.ts';

/** Timing slows every eBPF program on the host a little, so the budget is checked on a sample of each second. */
const CHECK_EVERY_MS = 1000;
const SAMPLE_MS = 50;
/** One bad sample may be a burst, or a virtual CPU that was taken away. */
const SAMPLES_OVER_BUDGET = 2;

export class OverheadMeter {
  private timingFd: number | undefined;
  private sampleFd: number | undefined;
  private readonly lossesTold = new Set<string>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly probes: Probe[],
    private readonly warn: (text: string) => void,
  ) {}

  /** From now on, every run of a handler is counted and timed. */
  timeAlways(): void {
    if (this.isAllowed('hits and times are not counted', 'Grant it to see them.')) this.timingFd ??= tryEnabling();
  }

  /** `onExcess` is told the share of all CPUs' time, in percent, that the handlers took. */
  enforce(budgetPercent: number, onExcess: (percent: number) => void): void {
    if (!this.isAllowed('the overhead budget is off', 'Grant it, or do without: --overhead-budget=100')) return;
    let excesses = 0;
    const sample = (): void => {
      this.sampleFd = tryEnabling();
      const [startedAt, before] = [performance.now(), this.handlerMs()];
      this.timer = setTimeout(() => {
        const percent = (100 * (this.handlerMs() - before)) / ((performance.now() - startedAt) * onlineCpus().length);
        this.endSample();
        excesses = percent > budgetPercent ? excesses + 1 : 0;
        if (excesses === SAMPLES_OVER_BUDGET) onExcess(percent);
        else this.timer = setTimeout(sample, excesses > 0 ? SAMPLE_MS : CHECK_EVERY_MS);
      }, SAMPLE_MS);
    };
    this.timer = setTimeout(sample, CHECK_EVERY_MS);
  }

  close(): void {
    clearTimeout(this.timer);
    this.endSample();
    if (this.timingFd !== undefined) closeSync(this.timingFd);
    this.timingFd = undefined;
  }

  private isAllowed(loss: string, remedy: string): boolean {
    if (mayTimeProbes()) return true;
    if (!this.lossesTold.has(loss) && this.probes.some(({ spec }) => spec.attachments.length > 0)) {
      this.warn(`${loss}, because timing kernel handlers takes CAP_SYS_ADMIN, which this process lacks. ${remedy}`);
    }
    this.lossesTold.add(loss);
    return false;
  }

  private handlerMs(): number {
    return this.probes.reduce((total, probe) => total + probe.statistics().nanoseconds, 0) / 1e6;
  }

  private endSample(): void {
    if (this.sampleFd !== undefined) closeSync(this.sampleFd);
    this.sampleFd = undefined;
  }
}

/** A security module can still refuse it. */
function tryEnabling(): number | undefined {
  try {
    return enableStatistics();
  } catch (error) {
    if (error instanceof SystemCallError) return undefined;
    throw error;
  }
}
