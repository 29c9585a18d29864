// What format 2 adds. A wide wildcard has hundreds of thousands of uprobes, which would not fit in a module one by
// one. So an attachment can stand for a run of them, with consecutive sites, that differ only in place and name.
import { isObject, type JsonObject } from '@tapline/base';
import { list, optional, record, text } from '@tapline/base/shape';
import type { Attachment, KernelImage } from '../image/image.ts';
import { count, demand } from '../soundness/values.ts';

interface Run extends Attachment {
  /** Those after the first. Without `probePoints`, they have the first's. */
  more?: { offsets: number[]; probePoints?: string[] };
}

export const MOST_ATTACHMENTS = 2_000_000;

function continues(run: Run, next: Attachment): boolean {
  const [first, { hook }] = [run.hook, next];
  if (first.kind !== 'uprobe' || hook.kind !== 'uprobe') return false;
  const isAlike = (['path', 'onReturn', 'pid', 'semaphoreOffset'] as const).every((name) => first[name] === hook[name]);
  return isAlike && next.optional === run.optional && next.site === run.site + 1 + (run.more?.offsets.length ?? 0);
}

function runsOf(attachments: Attachment[]): Run[] {
  const runs: Run[] = [];
  for (const attachment of attachments) {
    const run = runs.at(-1);
    if (!run || attachment.hook.kind !== 'uprobe' || !continues(run, attachment)) {
      runs.push({ ...attachment });
      continue;
    }
    const more = (run.more ??= { offsets: [] });
    if (attachment.probePoint !== run.probePoint) more.probePoints ??= more.offsets.map(() => run.probePoint);
    more.offsets.push(attachment.hook.offset);
    more.probePoints?.push(attachment.probePoint);
  }
  return runs;
}

export const withRuns = (image: KernelImage): KernelImage => ({
  ...image,
  programs: image.programs.map((program) => ({ ...program, attachments: runsOf(program.attachments) })),
});

const isMore = record({ offsets: list(count), probePoints: optional(list(text)) });

/** Changes a kernel part whose shape is yet to be checked. */
export function expandRuns({ programs }: JsonObject): void {
  let total = 0;
  const expand = (item: unknown): unknown[] => {
    if (!isObject(item) || item.more === undefined) return [item];
    demand(isMore(item.more) && isObject(item.hook) && item.hook.kind === 'uprobe', 'a run of attachments');
    const { more: { offsets, probePoints } = { offsets: [] }, ...first } = item as unknown as Run;
    demand((probePoints ?? offsets).length === offsets.length, 'a run of attachments');
    demand((total += offsets.length) <= MOST_ATTACHMENTS, 'the number of attachments');
    const others = offsets.map((offset, index) => ({
      hook: { ...first.hook, offset },
      site: first.site + 1 + index,
      optional: first.optional,
      probePoint: probePoints?.[index] ?? first.probePoint,
    }));
    return [first, ...others];
  };
  for (const program of Array.isArray(programs) ? (programs as unknown[]) : []) {
    if (isObject(program) && Array.isArray(program.attachments))
      program.attachments = program.attachments.flatMap(expand);
  }
}
