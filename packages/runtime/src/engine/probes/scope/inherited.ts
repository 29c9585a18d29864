// Uprobes as an event of tracefs that each thread has open. The kernel copies it to new tasks, so a descendant is
// probed from its first instruction.
import { closeSync } from 'node:fs';
import { SHARED_EVENT } from '@tapline/module/image';
import { closeAll } from '../../../kernel/bpf/bpf.ts';
import type { BpfMap } from '../../../kernel/bpf/map.ts';
import { attachToEvent, openTraceEventOn, type Inheritance } from '../../../kernel/events/perf-event.ts';
import { removeOwnEvents, UprobeEvent } from '../../../kernel/events/tracefs.ts';
import { failedWith } from '../../../kernel/libc/libc.ts';
import { CalledOff, piecesOf, type Pace } from '../../pace.ts';
import type { Group, UprobeAttachment } from './plan.ts';
import { inHalves, type ProgramSource, type Installer, type InstallerState } from './installer.ts';
import { runningThreads } from './reach.ts';
import type { Member } from './membership.ts';
import { heldFor, openOnThreads, type Grants } from './instrumentation.ts';
import { allowsTrial, openProbedFile, passTrial } from './trial.ts';

const PLACES_IN_A_WRITE = 64;

export class InheritedInstaller implements Installer {
  readonly grants: Grants;

  constructor(
    private readonly group: Group,
    private readonly programSource: ProgramSource,
    private readonly state: InstallerState,
    private readonly siteTable: () => BpfMap,
  ) {
    this.grants = state.grants;
  }

  load(): void {
    this.programSource.single(this.group.tag);
  }

  async install(members: Member[], inheritance: Inheritance, pace: Pace): Promise<void> {
    const { group, programSource } = this;
    const wanted = group.attachments.filter((attachment) => !programSource.isLeftOut(attachment));
    if (group.tag >= SHARED_EVENT) this.fillTable(wanted);
    const plant = async (part: UprobeAttachment[]): Promise<void> => {
      const event = new UprobeEvent(group.onReturn);
      let rest: UprobeAttachment[];
      try {
        await this.define(event, part, pace, part === wanted);
        rest = await this.open(event, part, members, inheritance, pace);
      } finally {
        event.release();
      }
      await inHalves(rest, programSource, pace, plant);
    };
    await inHalves(wanted, programSource, pace, async (part) => {
      // A half is defined faster without the whole that failed.
      if (part !== wanted) removeOwnEvents();
      await plant(part);
    });
  }

  enter(pid: number, inheritance: Inheritance, held: number[]): void {
    for (const id of this.state.events) openOnThreads(pid, held, (thread) => openTraceEventOn(id, thread, inheritance));
  }

  private fillTable(attachments: UprobeAttachment[]): void {
    const [key, value] = [Buffer.alloc(8), Buffer.alloc(4)];
    key.writeUInt32LE(this.group.tag, 4);
    for (const { hook, site } of attachments) {
      key.writeUInt32LE(hook.offset);
      value.writeUInt32LE(site);
      if (!this.siteTable().put(key, value)) throw new Error("the module's table of sites is too small");
    }
  }

  private async define(event: UprobeEvent, part: UprobeAttachment[], pace: Pace, counts: boolean): Promise<void> {
    const file = openProbedFile(this.group.path);
    try {
      for (const piece of piecesOf(part, PLACES_IN_A_WRITE)) {
        event.add(
          file,
          piece.map(({ hook }) => hook),
        );
        await pace.step(counts ? piece.length : 0);
      }
    } finally {
      closeSync(file);
    }
  }

  /**
   * The program goes on one descriptor, which outlasts the processes, and runs for them all. If the trial refuses some
   * of `part`, this gives the others, for another event: one that holds a bad place cannot be opened in every process.
   */
  private async open(
    event: UprobeEvent,
    part: UprobeAttachment[],
    members: Member[],
    inheritance: Inheritance,
    pace: Pace,
  ): Promise<UprobeAttachment[]> {
    const { path, tag } = this.group;
    const { program, cookie } = this.programSource.single(tag);
    const hasTrial = allowsTrial(path);
    const tasks = hasTrial ? [process.pid] : members.flatMap(({ pid }) => runningThreads(pid).slice(0, 1));
    const first = event.start((id) => openOnFirst(id, tasks));
    if (first === undefined) return [];
    const link = attachToEvent(program, first, cookie);
    const opened = members.map(({ pid, grant = -1 }) => ({ pid, grant, held: [] as number[] }));
    let isKept = false;
    try {
      const passed = hasTrial ? passTrial(path, part, this.programSource) : part;
      if (passed.length < part.length) return passed;
      for (const { pid, held } of opened) {
        openOnThreads(pid, held, (thread) => openTraceEventOn(event.id, thread, inheritance));
        await pace.step();
      }
      isKept = true;
      return [];
    } catch (error) {
      // The end of a run has a quicker way to close.
      isKept = error instanceof CalledOff;
      throw error;
    } finally {
      if (isKept) {
        this.state.links.push(link);
        this.state.events.push(event.id);
        for (const { grant, held } of opened) heldFor(this.grants, grant).push(...held);
      } else await closeAll([link, ...opened.flatMap(({ held }) => held)]);
    }
  }
}

/** Nothing if they have all gone. */
function openOnFirst(id: number, tasks: number[]): number | undefined {
  for (const task of tasks) {
    try {
      return openTraceEventOn(id, task, 'none');
    } catch (error) {
      if (!failedWith(error, 'ESRCH')) throw error;
    }
  }
  return undefined;
}
