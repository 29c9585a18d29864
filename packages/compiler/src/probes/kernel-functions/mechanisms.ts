// How the functions of one probe point are hooked.
//
//            costs each hit   attaches          calls that can await their return
//   fentry   least            one by one        any number
//   kprobe   more             one by one        `maxactive`, up to 4,096
//   a batch  more             all at once       twice the CPUs for each function; from Linux 6.14, any number
import { MOST_ACTIVE } from '@tapline/module/ir';
import { type MatchedPoint, Unavailable } from '../provider.ts';
import type { TargetFacts } from '../target-facts.ts';

/** Each fentry probe is a program of its own to verify, and is slow to remove. */
const MOST_FENTRY_PROBES = 8;
/** For a return that price is worth more, since fexit misses none. */
const MOST_FEXIT_PROBES = 128;
/** The runtime makes no batch of fewer. */
const FEWEST_IN_BATCH = 8;
/** From here on, a script is likely to slow the whole host. */
const VERY_WIDE = 1000;

export interface Mechanisms {
  hasKprobes: boolean;
  prefersFentry: boolean;
  /** A batch here saves only the registers of arguments and results. */
  batchLacksRegisters: boolean;
  /** The functions are so many that a batch is worth that. */
  wantsBatch: boolean;
  maxActive: number | undefined;
}

export const lacking = (target: TargetFacts, what: string): Unavailable =>
  new Unavailable(`kernel ${target.release} cannot probe ${what}`, 'use kernel.trace or syscall.*, which need neither');

const hasFentry = (target: TargetFacts): boolean => target.config('CONFIG_DYNAMIC_FTRACE_WITH_DIRECT_CALLS') === 'y';
const hasKprobes = (target: TargetFacts): boolean => target.config('CONFIG_KPROBES') !== '';
const hasBatches = (target: TargetFacts): boolean => target.config('CONFIG_FPROBE') === 'y';

/** Batches then ride the function graph tracer, which gives each task a stack of returns, and have no pool. */
const hasGraphBatches = (target: TargetFacts): boolean =>
  hasBatches(target) && target.btf().memberOffset('struct fprobe', 'rethook') === undefined;

/** Before Linux 5.12, an fentry handler that makes the kernel call its function runs again, until the stack overflows. */
const guardsFentry = (target: TargetFacts): boolean =>
  target.btf().memberOffset('struct bpf_prog_info', 'recursion_misses') !== undefined;

export function requireMechanism(target: TargetFacts): void {
  if (!hasKprobes(target) && !hasFentry(target)) throw lacking(target, 'functions: it has neither kprobes nor fentry');
}

function maxActiveOf(point: MatchedPoint): number | undefined {
  const written = point.number('maxactive');
  if (written !== undefined && written < 1n) {
    throw new Unavailable(
      "'maxactive' must be 1 or more",
      'give the most calls that can be under way, or leave it out',
    );
  }
  // More is only a wish for no misses, and the run reports any.
  return written === undefined ? undefined : Math.min(Number(written), MOST_ACTIVE);
}

export function chooseMechanisms(target: TargetFacts, point: MatchedPoint, functions: number): Mechanisms {
  const hasOnlyFentry = !hasKprobes(target);
  const most = point.has('return') && !hasGraphBatches(target) ? MOST_FEXIT_PROBES : MOST_FENTRY_PROBES;
  const suitsFentry = (): boolean => !point.has('kprobe') && functions <= most && guardsFentry(target);
  return {
    hasKprobes: !hasOnlyFentry,
    prefersFentry: hasFentry(target) && (hasOnlyFentry || suitsFentry()),
    batchLacksRegisters: hasGraphBatches(target),
    wantsBatch: functions >= FEWEST_IN_BATCH,
    maxActive: maxActiveOf(point),
  };
}

export function warnIfVeryWide(target: TargetFacts, point: MatchedPoint, functions: number): void {
  if (functions < VERY_WIDE) return;
  const attaching = hasBatches(target) ? '' : ', and this kernel attaches and removes them one at a time';
  target.warn(
    `${point.text} matches ${functions} functions: that can slow the whole host${attaching}`,
    'narrow the wildcard (-l lists what it matches), or sample with timer.profile',
  );
}
