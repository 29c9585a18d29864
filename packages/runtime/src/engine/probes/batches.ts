// Which attachments can share one link. A link of thousands costs about as much to make and remove as a link of one.
import type { Attachment, ProgramSpec } from '@tapline/module/image';
import type { BatchMethod } from './attach/attacher.ts';
import { attacherOf } from './attach/index.ts';

export interface Batch extends BatchMethod {
  attachments: Attachment[];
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
    const first = attachments[0]?.hook;
    const method = key !== undefined && first && attacherOf(first).batch?.(first, attachments.length);
    if (method) plan.batches.push({ ...method, attachments });
    else plan.singles = plan.singles.concat(attachments);
  }
  return plan;
}

function batchKey({ hook }: Attachment, { attachments }: ProgramSpec): string | undefined {
  const key = attacherOf(hook).batchKey?.(hook, attachments.length);
  return key === undefined ? undefined : `${hook.kind} ${key}`;
}
