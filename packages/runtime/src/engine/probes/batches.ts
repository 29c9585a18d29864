// Which attachments can share one link. A link of thousands costs about as much to make and remove as a link of one.
import type { Attachment, ProgramSpec } from '@tapline/module/image';
import { hasKprobeBatches, hasLinkMisses, hasUprobeBatches } from '../../kernel/bpf/features.ts';
import { linkKprobes, linkUprobes } from '../../kernel/bpf/link.ts';
import { ATTACH_TYPES, PROGRAM_TYPES, type ProgramKind } from '../../kernel/bpf/program.ts';
import type { HookOf } from '../../kernel/events/perf-event.ts';
import { isOnlyInModule } from '../../kernel/host/kernel-addresses.ts';
import { batchPool, MOST_DEFINED_RETURNS, wantedPool } from './return-pools.ts';
import { noteShortfall } from './shortfalls.ts';

/** Each batch of kprobes searches all the kernel's symbols, which a few single ones beat. */
const FEWEST_KPROBES = 8;

export interface Batch {
  kind: ProgramKind;
  attachments: Attachment[];
  /** Below this many, attach them one at a time. */
  fewest: number;
  /** Attaches all of `attachments`, a part of the batch, or none of them. */
  link(program: number, attachments: Attachment[]): number;
}

export function planBatches(spec: ProgramSpec): { batches: Batch[]; singles: Attachment[] } {
  const groups = new Map<string | undefined, Attachment[]>();
  for (const attachment of spec.attachments) {
    const key = typeof spec.siteFrom === 'object' ? undefined : batchKey(attachment, spec);
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    group.push(attachment);
  }
  const plan = { batches: [] as Batch[], singles: [] as Attachment[] };
  for (const [key, attachments] of groups) {
    const batch = key === undefined ? undefined : batchOf(attachments);
    if (batch) plan.batches.push(batch);
    else plan.singles = plan.singles.concat(attachments);
  }
  return plan;
}

/**
 * A batch's filter on a pid lets through only one thread on some kernels, so such probes stay single. A batch of kprobes
 * takes the first function of each name in any module, so one that may not be the first stays single too.
 */
function batchKey({ hook }: Attachment, { attachments }: ProgramSpec): string | undefined {
  if (hook.kind === 'uprobe' && hook.pid === undefined) return `${hook.onReturn} ${hook.path}`;
  if (hook.kind !== 'kprobe' || hook.offset || hook.needsRegisters) return undefined;
  if (attachments.length < FEWEST_KPROBES || (hook.onReturn && isBetterAlone(hook, attachments.length)))
    return undefined;
  return isFirstOfItsName(hook) ? `${hook.onReturn}` : undefined;
}

/** A batch takes no `maxactive`. */
function isBetterAlone(hook: HookOf<'kprobe'>, functions: number): boolean {
  return functions <= MOST_DEFINED_RETURNS && batchPool(functions) < wantedPool(hook);
}

function isFirstOfItsName({ symbol, module, hasNamesakes }: HookOf<'kprobe'>): boolean {
  return !hasNamesakes && (module === undefined || (hasKprobeBatches() && isOnlyInModule(symbol, module)));
}

const sitesOf = (attachments: Attachment[]): number[] => attachments.map(({ site }) => site);

function batchOf(attachments: Attachment[]): Batch | undefined {
  const first = attachments[0]?.hook;
  if (first?.kind === 'uprobe' && hasUprobeBatches()) {
    return {
      kind: { type: PROGRAM_TYPES.kprobe, attachType: ATTACH_TYPES.uprobeMulti },
      attachments,
      fewest: 1,
      link: (program, part) => {
        const places = part.flatMap(({ hook }) => (hook.kind === 'uprobe' ? [hook] : []));
        return linkUprobes(program, first, places, sitesOf(part));
      },
    };
  }
  if (first?.kind === 'kprobe' && attachments.length >= FEWEST_KPROBES && hasKprobeBatches()) {
    return {
      kind: { type: PROGRAM_TYPES.kprobe, attachType: ATTACH_TYPES.kprobeMulti },
      attachments,
      fewest: FEWEST_KPROBES,
      link: (program, part) => {
        const symbols = part.flatMap(({ hook }) => (hook.kind === 'kprobe' ? [hook.symbol] : []));
        const link = linkKprobes(program, symbols, first.onReturn, sitesOf(part));
        if (first.onReturn && !hasLinkMisses()) for (const { hook } of part) noteShortfall(hook, 'uncountedBatch');
        return link;
      },
    };
  }
  return undefined;
}
