// What the runtime needs of each kind of kernel hook. Each kind has a file in this folder, and an entry in `index.ts`.
//
// A `Probe` first groups its attachments by `batchKey`, and asks `batch` for one link for each group. For every other
// attachment it calls `load` before the script's `begin` probes run, and `attach` after them.
import type { Attachment } from '@tapline/module/image';
import type { KernelHook } from '@tapline/module/ir';
import type { ProgramKind } from '../../../kernel/bpf/program.ts';
import { onlineCpus } from '../../../kernel/host/cpus.ts';

export type AttachmentOf<Hook extends KernelHook> = Attachment & { hook: Hook };

export type Explanation = [reason: string, remedy: string];

export interface Attacher<Hook extends KernelHook = KernelHook> {
  /** Calls `load` with the kind of program that the hook takes, and gives the program's descriptor. */
  load(hook: Hook, load: (kind: ProgramKind) => number): number;
  /** Adds to `links` the descriptors that keep the program attached. */
  attach(program: number, hook: Hook, cookie: number | undefined, links: number[]): void;
  /** Whether the kernel runs the programs at one place in the reverse of the order that they were attached in. */
  runsNewestFirst(hook: Hook): boolean;
  /** Whether the kernel refuses to put one program twice on the same hook. */
  refusesRepeats: boolean;
  /** Whether a run of the program can still be under way once its link is closed. */
  outlastsLink: boolean;
  /** Whether it is a sampling event on each CPU: the kernel can throttle it, and a new CPU lacks it. */
  samplesCpus: boolean;
  /** Set if a program is loaded for one target. Hooks with different keys get different copies. */
  copyKey?(hook: Hook): string;
  /** Whether the program's attachments have to be made last to first, for its sites to fire in their order. */
  attachesInReverse?(hook: Hook): boolean;
  /** The kernel module that the hook is in, if the hook does not keep that from being unloaded. */
  unloadableModule?(hook: Hook): string | undefined;
  /** Words for an error number that has a meaning of its own at this kind of hook. */
  explain?(hook: Hook, code: string): Explanation | undefined;
  /** Hooks with the same key can share a link. `total` is the number of the program's attachments. */
  batchKey?(hook: Hook, total: number): string | undefined;
  /** How to link a group whose first hook is `first`. With nothing, they are attached one at a time. */
  batch?(first: Hook, size: number): BatchMethod<Hook> | undefined;
}

export interface BatchMethod<Hook extends KernelHook = KernelHook> {
  kind: ProgramKind;
  /** Below this many, attach them one at a time. */
  fewest: number;
  /** The most that go into one link. */
  most: number;
  /** Attaches all of `attachments`, a part of the batch, or none of them. */
  link(program: number, attachments: AttachmentOf<Hook>[]): number;
}

export const firstCpu = (): number => onlineCpus()[0] ?? 0;

export const sitesOf = (attachments: Attachment[]): number[] => attachments.map(({ site }) => site);

/** For a message: the first probe point, and how many others there are. */
export function pointsOf(attachments: Attachment[]): string {
  const [first = '', ...others] = new Set(attachments.map(({ probePoint }) => probePoint));
  return others.length === 0 ? first : `${first} and ${others.length} more`;
}
