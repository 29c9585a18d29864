// What the two ways of installing a group of uprobes have in common.
import { errorCode } from '@tapline/base';
import type { Attachment } from '@tapline/module/image';
import type { Inheritance } from '../../../kernel/events/perf-event.ts';
import type { Pace } from '../../pace.ts';
import type { UprobeAttachment } from './plan.ts';
import type { Member } from './membership.ts';
import type { Grants, Instrumentation } from './instrumentation.ts';

/** No one place is to blame for these. */
const GENERAL_FAULTS = ['EMFILE', 'ENFILE', 'ENOMEM', 'EACCES', 'EPERM', 'ENOENT'];

/** A group's part of the kernel, as plain data. */
export interface InstallerState {
  /** What serves no one process. */
  links: number[];
  grants: Grants;
  /** The ids of its events in tracefs. */
  events: number[];
}

/** What a group needs of its probe. */
export interface ProgramSource {
  /** The program for a perf event, and the cookie that tells it `tag`. */
  single(tag: number): { program: number; cookie: number | undefined };
  /** The program for a link of many places, if it can learn its site there. */
  batch(): number | undefined;
  isLeftOut(attachment: Attachment): boolean;
  /** Leaves a place out, or throws if the run cannot do without it. */
  refuse(attachment: Attachment, cause: unknown): void;
}

export interface Installer extends Instrumentation {
  /** Has the verifier pass the program. */
  load(): void;
  install(members: Member[], inheritance: Inheritance, pace: Pace): Promise<void>;
}

/** One bad place fails all that go in with it, so a part that fails is halved until that place stands alone. */
export async function inHalves(
  part: UprobeAttachment[],
  programSource: ProgramSource,
  pace: Pace,
  plant: (part: UprobeAttachment[]) => Promise<void> | void,
): Promise<void> {
  if (part.length === 0) return;
  try {
    await plant(part);
  } catch (error) {
    const code = errorCode(error);
    if (code === undefined || code === 'ESRCH') throw error;
    if (part.length === 1 || GENERAL_FAULTS.includes(code))
      return part.forEach((each) => programSource.refuse(each, error));
    for (const half of [part.slice(0, part.length >> 1), part.slice(part.length >> 1)]) {
      await pace.step();
      await inHalves(half, programSource, pace, plant);
    }
  }
}
