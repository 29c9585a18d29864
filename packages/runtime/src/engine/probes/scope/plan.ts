// Decides how a module's uprobes are kept to their processes, and which of them can go in together.
import {
  MOST_SHARED_PLACES,
  SHARED_EVENT,
  type Attachment,
  type KernelImage,
  type ProgramSpec,
} from '@tapline/module/image';
import { isFileHook, type FileHook } from '@tapline/module/ir';
import { hasProcessLinks } from '../../../kernel/events/process-link.ts';
import { hasTracefs } from '../../../kernel/events/tracefs.ts';
import { reachOf, type ProcessFilter, type Reach } from './reach.ts';
import type { Method } from './membership.ts';

/** Each event is copied to each new task, and takes a grace period to remove. */
const MOST_EVENTS = 256;

export type UprobeAttachment = Attachment & { hook: FileHook };

/** Places of one program in one file, for one scope. */
export interface Group {
  reach: Reach;
  path: string;
  onReturn: boolean;
  attachments: UprobeAttachment[];
  /** What the program is told at each of them, when they are one event: a site, or a key to the table of sites. */
  tag: number;
}

export interface ScopedPlan {
  method: Method;
  /** By program. */
  groups: Group[][];
}

export function planScopes({ programs, siteTable }: KernelImage, processFilter: ProcessFilter): ScopedPlan {
  const byFile = programs.map((spec) => groupByFile(spec, processFilter));
  const places = byFile.flat().reduce((sum, { attachments }) => sum + attachments.length, 0);
  if (places === 0) return { method: 'inherited', groups: byFile };
  if (hasTracefs() && (places <= MOST_SHARED_PLACES || !hasProcessLinks())) {
    let tags = 0;
    const nextTag = siteTable === undefined ? undefined : () => SHARED_EVENT + tags++;
    const groups = programs.map((spec, index) =>
      (byFile[index] ?? []).flatMap((group) => eventsOf(group, spec, nextTag)),
    );
    if (groups.flat().length <= MOST_EVENTS || !hasProcessLinks()) return { method: 'inherited', groups };
  }
  return { method: hasProcessLinks() ? 'byProcess' : 'byThread', groups: byFile };
}

function groupByFile({ attachments }: ProgramSpec, processFilter: ProcessFilter): Group[] {
  const groups = new Map<string, Group>();
  for (const attachment of attachments) {
    if (!isFileHook(attachment.hook)) continue;
    const { path, onReturn, pid } = attachment.hook;
    const reach = reachOf(pid, processFilter);
    if (!reach) continue;
    const key = `${pid} ${onReturn} ${path}`;
    const group = groups.get(key) ?? { reach, path, onReturn, attachments: [], tag: 0 };
    groups.set(key, group);
    group.attachments.push(attachment as UprobeAttachment);
  }
  return [...groups.values()];
}

/** An event holds an offset only once, so a second site there goes into a second event. */
function eventsOf(group: Group, { siteFrom }: ProgramSpec, nextTag: (() => number) | undefined): Group[] {
  const alone = (attachment: UprobeAttachment): Group => ({
    ...group,
    attachments: [attachment],
    tag: attachment.site,
  });
  const fitsTable = nextTag && group.attachments.every(({ hook }) => hook.offset < 2 ** 32);
  if (siteFrom && !fitsTable) return group.attachments.map(alone);
  const layers: UprobeAttachment[][] = [];
  const depths = new Map<number, number>();
  for (const attachment of group.attachments) {
    const depth = depths.get(attachment.hook.offset) ?? 0;
    depths.set(attachment.hook.offset, depth + 1);
    (layers[depth] ??= []).push(attachment);
  }
  return layers.map((attachments) => {
    const [first] = attachments;
    if (first && attachments.length === 1) return alone(first);
    return { ...group, attachments, tag: siteFrom && nextTag ? nextTag() : 0 };
  });
}
