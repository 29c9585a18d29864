// What a run has dropped or guessed, besides records and probes. Each part of the runtime counts its own.
import { counted } from '@tapline/base';

const was = (count: number): string => (count === 1 ? 'was' : 'were');

const WARNINGS = {
  ticks: (count) =>
    `Skipped ${counted(count, 'timer tick')} that ${was(count)} over a second late. ` +
    'The run was stopped or busy, or the reader of its output was slow.',
  reads: (count) =>
    `The library took 0 or "" for ${counted(count, 'value')} in memory that could not be read, such as an argument ` +
    'that was not paged in. A .return probe can usually read it.',
  additions: (count) =>
    `Lost what kernel handlers had added to ${counted(count, 'key')}, because its array was full. ` +
    'Give the array a larger size, or raise -DMAXMAPENTRIES.',
  stacks: (count) =>
    `Lost frames of ${counted(count, 'stack')}, because the buffer for stacks was full, or the stack had been ` +
    'forgotten for newer ones. Take fewer stacks, or print them sooner.',
  unwindTables: (count) =>
    `Stacks through ${counted(count, 'further file')} followed only frame pointers, and may skip callers, ` +
    'since no unwind table could be loaded.',
  mappings: (count) =>
    `The names of ${counted(count, 'user address', 'user addresses')} may be missing or wrong, because processes ` +
    'started or mapped code faster than the runtime could follow. Name a target with -c or -x.',
  programNames: (count) =>
    `${counted(count, 'kernel address', 'kernel addresses')} got no name, and may be in eBPF programs: ` +
    'this host has too many of those to list.',
  cutValues: (count) =>
    `${counted(count, 'reading')} of a procfs file ${was(count)} cut at 64 MiB. Give less at a time.`,
} satisfies Record<string, (count: number) => string>;

/** Plain data, so that a run can move to another process. */
export type Losses = Partial<Record<keyof typeof WARNINGS, number>>;

const KINDS = Object.keys(WARNINGS) as (keyof Losses)[];

export function sumOfLosses(...parts: (Losses | undefined)[]): Losses {
  return Object.fromEntries(KINDS.map((kind) => [kind, parts.reduce((sum, part) => sum + (part?.[kind] ?? 0), 0)]));
}

export function describeLosses(losses: Losses): string[] {
  return KINDS.flatMap((kind) => (losses[kind] ? WARNINGS[kind](losses[kind]) : []));
}
