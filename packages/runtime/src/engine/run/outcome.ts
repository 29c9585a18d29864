// How a run is faring: its errors and losses, whether it must end, and with what status.
import { counted } from '@tapline/base';
import type { Limits } from '@tapline/module/ir';
import type { Loss, NoticeLevel } from '../../protocol/messages.ts';
import type { ScriptError } from '../interpreter/index.ts';
import { describeError, scriptText } from '../notices.ts';
import type { Misses } from './misses.ts';

/** Enough to drop the repeats of any script that has a fixed set of warnings. */
const WARNINGS_REMEMBERED = 1000;

/** The library's words for a failed read, at an address that a process could have. */
const USER_FAULT = /\bfault\b.* at 0x[0-9a-f]{5,14}\b/;
const NOT_PAGED_IN =
  'That memory may not be paged in yet, and a handler cannot wait for it. Read it in a .return probe, or use try.';

export interface KernelCounts {
  errors: number;
  skipped: number;
  lost: number;
}

/** Plain data, so that a run can move to another process. */
export interface Tally {
  ownErrors: number;
  /** The kernel's errors whose messages have arrived. */
  messageErrors: number;
  kernel: KernelCounts;
  /** Set once the run is to end. */
  exitStatus?: number;
  /** The `error` probes run instead of the `end` probes. */
  failed: boolean;
  warnings: Set<string>;
}

function newTally(): Tally {
  const kernel = { errors: 0, skipped: 0, lost: 0 };
  return { ownErrors: 0, messageErrors: 0, kernel, failed: false, warnings: new Set() };
}

export class Outcome {
  constructor(
    private readonly limits: Limits,
    private readonly say: (level: NoticeLevel, text: string | Buffer, loss?: Loss) => void,
    readonly tally: Tally = newTally(),
  ) {}

  get ending(): boolean {
    return this.tally.failed || this.tally.exitStatus !== undefined;
  }

  /** The kernel counts its errors even when their messages are lost, and sends none when they are suppressed. */
  get errors(): number {
    const { ownErrors, messageErrors, kernel } = this.tally;
    const suppressed = this.limits.suppressHandlerErrors;
    return ownErrors + (suppressed ? kernel.errors + messageErrors : Math.max(kernel.errors, messageErrors));
  }

  get status(): number {
    const erred = this.tally.failed || (this.errors > 0 && !this.limits.suppressHandlerErrors);
    return this.tally.exitStatus || (erred ? 1 : 0);
  }

  exit(status: bigint): void {
    this.tally.exitStatus ||= Number(BigInt.asUintN(8, status));
  }

  /** Ends the run for a reason that is no handler's error. */
  fail(reason: string): void {
    this.say('error', reason);
    this.tally.failed = true;
  }

  /** A warning that was shown before is not shown again. */
  warn(text: string): void {
    const { warnings } = this.tally;
    if (warnings.has(text)) return;
    if (warnings.size < WARNINGS_REMEMBERED) warnings.add(text);
    this.say('warning', scriptText(text));
  }

  ownError(error: ScriptError): void {
    this.tally.ownErrors++;
    if (!this.limits.suppressHandlerErrors) this.show(error);
    this.checkErrors();
  }

  /** Other CPUs go on failing until they see that the run is over. Those errors are only counted. */
  messageError(error: ScriptError): void {
    const earlier = this.tally.ownErrors + this.tally.messageErrors++;
    if (!this.limits.suppressHandlerErrors && earlier <= this.limits.maxErrors) this.show(error);
    this.checkErrors();
  }

  takeKernelCounts(counts: KernelCounts): void {
    this.tally.kernel = counts;
    this.checkErrors();
    if (counts.skipped > this.limits.maxSkipped && !this.limits.suppressHandlerErrors && !this.tally.failed) {
      this.fail(`more than ${this.limits.maxSkipped} probes were skipped. Raise that limit with -DMAXSKIPPED.`);
    }
  }

  sumUp({ count: missed, explanations }: Misses): void {
    const { skipped, lost } = this.tally.kernel;
    if (this.errors + skipped + missed > 0) {
      const loss = skipped + missed > 0 ? ({ unit: 'probes', count: skipped + missed } as const) : undefined;
      this.say('warning', `Number of errors: ${this.errors}, skipped probes: ${skipped + missed}`, loss);
    }
    for (const text of explanations) this.say('warning', text);
    if (lost > 0) {
      const remedy = 'Print less, read faster, or enlarge it with tapline -s or tapline-run -b.';
      const text = `Lost ${counted(lost, 'record')} of output, because the buffer was full. ${remedy}`;
      this.say('warning', text, { unit: 'records', count: lost });
    }
  }

  private show(error: ScriptError): void {
    this.say('error', describeError(error));
    const { warnings } = this.tally;
    if (!USER_FAULT.test(error.message) || warnings.has(NOT_PAGED_IN)) return;
    warnings.add(NOT_PAGED_IN);
    this.say('note', NOT_PAGED_IN);
  }

  private checkErrors(): void {
    if (this.errors > this.limits.maxErrors && !this.limits.suppressHandlerErrors) this.tally.failed = true;
  }
}
