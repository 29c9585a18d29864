// The hits of a run's kernel probes and their time, for `-t` and the monitor.
import { closeSync } from 'node:fs';
import type { Privilege } from '@tapline/module';
import { CONTROL, HITS } from '@tapline/module/image';
import type { ControlBlock } from '../../kernel/bpf/control.ts';
import type { BpfMap } from '../../kernel/bpf/map.ts';
import { tryTimingPrograms } from '../../kernel/bpf/program.ts';
import type { Probe } from './probe.ts';

export interface Hits {
  hits: number;
  nanoseconds: number;
}

/** `caller` is set when the root service holds the run. */
export interface Privileges {
  module: Privilege;
  caller?: Privilege;
}

const NONE: Hits = { hits: 0, nanoseconds: 0 };
const UNCOUNTED = 'hits and times are not counted in the kernel, because';
const OLD = 'the module was built by an earlier version of Tapline';

export class HitCounts {
  /** Handlers count for themselves. For an older module there are the kernel's statistics, which know of no guards. */
  private readonly source: 'handlers' | 'statistics';
  private readonly whyWithheld: string | undefined;
  private timingFd: number | undefined;
  private started = false;

  constructor(
    private readonly objects: { probes: Probe[]; map(index: number): BpfMap },
    private readonly control: ControlBlock,
    { module, caller }: Privileges,
    private readonly warn: (text: string) => void,
  ) {
    this.source = objects.probes.some(({ spec }) => spec.hits) ? 'handlers' : 'statistics';
    if (caller === 'stapusr' && module !== 'stapusr') {
      this.whyWithheld = "this module's probes also see other users' processes. Ask root for them.";
    } else if (module === 'stapusr' && this.source === 'statistics') {
      this.whyWithheld = `${OLD}, and cannot tell your processes' hits from others'. Build it again.`;
    }
  }

  /** From now on, every hit is counted and timed. */
  start(): void {
    if (this.started || this.objects.probes.every(({ spec }) => spec.attachments.length === 0)) return;
    this.started = true;
    if (this.whyWithheld) return this.warn(`${UNCOUNTED} ${this.whyWithheld}`);
    if (this.source === 'handlers') return this.control.set(CONTROL.countsHits, 1n);
    this.timingFd = tryTimingPrograms();
    this.warn(
      this.timingFd === undefined
        ? `${UNCOUNTED} ${OLD}, and timing it takes CAP_SYS_ADMIN. Build it again.`
        : `${OLD}, so its hits include the events that a probe turns away, such as other system calls. Build it again.`,
    );
  }

  /** Gives nothing for the compiler's own bookkeeping. */
  of(probe: Probe): Hits | undefined {
    const { hits } = probe.spec;
    if (this.source === 'handlers' && !hits) return undefined;
    if (this.whyWithheld) return NONE;
    if (hits) return this.sumOfCpus(hits.map, hits.entry);
    const { runs, nanoseconds } = probe.statistics();
    return { hits: runs, nanoseconds };
  }

  close(): void {
    if (this.timingFd !== undefined) closeSync(this.timingFd);
    this.timingFd = undefined;
  }

  private sumOfCpus(map: number, entry: number): Hits {
    const key = Buffer.alloc(4);
    key.writeUInt32LE(entry);
    const values = this.objects.map(map).get(key) ?? Buffer.alloc(0);
    const sum = { ...NONE };
    for (let start = 0; start + HITS.size <= values.length; start += HITS.size) {
      sum.hits += Number(values.readBigUInt64LE(start + HITS.count));
      sum.nanoseconds += Number(values.readBigUInt64LE(start + HITS.nanoseconds));
    }
    return sum;
  }
}
