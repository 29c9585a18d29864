// Uprobes that are attached anew for each process, so a descendant runs a while without them. This is the way for
// very many places, and where tracefs is out of reach.
import { TaplineError } from '@tapline/base';
import { attachToEvent, openUprobe, type Inheritance } from '../../../kernel/events/perf-event.ts';
import { hasProcessLinks, linkInProcess } from '../../../kernel/events/process-link.ts';
import { isRunning } from '../../../kernel/host/proc.ts';
import { failedWith } from '../../../kernel/libc/libc.ts';
import { piecesOf, type Pace } from '../../pace.ts';
import { UPROBES_IN_A_LINK } from '../attach/uprobe.ts';
import type { Group, UprobeAttachment } from './plan.ts';
import { inHalves, type ProgramSource, type Installer, type InstallerState } from './installer.ts';
import { runningThreads } from './reach.ts';
import type { Member } from './membership.ts';
import { heldFor, type Grants } from './instrumentation.ts';
import { allowsTrial, passTrial } from './trial.ts';

export class PerProcessInstaller implements Installer {
  readonly grants: Grants;

  constructor(
    private readonly group: Group,
    private readonly programSource: ProgramSource,
    private readonly state: InstallerState,
  ) {
    this.grants = state.grants;
  }

  load(): void {
    if (this.batchProgram() === undefined) this.programSource.single(this.group.attachments[0]?.site ?? 0);
  }

  async install(members: Member[], _: Inheritance, pace: Pace): Promise<void> {
    const { path, attachments } = this.group;
    if (this.batchProgram() !== undefined && allowsTrial(path)) {
      // Its links then do nothing, and closing them now would take grace periods.
      await this.plant(process.pid, this.state.links, pace);
      passTrial(
        path,
        attachments.filter((attachment) => !this.programSource.isLeftOut(attachment)),
        this.programSource,
      );
    }
    for (const [index, { pid, grant = -1 }] of members.entries()) {
      await this.plant(pid, heldFor(this.grants, grant), pace, index === 0);
    }
  }

  enter(pid: number, inheritance: Inheritance, held: number[], pace: Pace): Promise<void> {
    return this.plant(pid, held, pace);
  }

  private batchProgram(): number | undefined {
    return hasProcessLinks() ? this.programSource.batch() : undefined;
  }

  private async plant(pid: number, held: number[], pace: Pace, counts = false): Promise<void> {
    const { group, programSource } = this;
    // A link goes by the address space of the leader, and a leader that has exited has none.
    const batch = isRunning(pid) ? this.batchProgram() : undefined;
    const [thread] = runningThreads(pid);
    if (thread === undefined) return;
    if (batch === undefined) this.checkReturns(held);
    const plant = (part: UprobeAttachment[]): void => {
      if (batch !== undefined) return void held.push(linkInProcess(batch, pid, group, part));
      for (const { hook, site } of part) {
        const { program, cookie } = programSource.single(site);
        held.push(attachToEvent(program, openUprobe({ ...hook, pid: thread }, 0), cookie));
      }
    };
    const wanted = group.attachments.filter((attachment) => !programSource.isLeftOut(attachment));
    try {
      for (const piece of piecesOf(wanted, batch === undefined ? 1 : UPROBES_IN_A_LINK)) {
        await inHalves(piece, programSource, pace, plant);
        await pace.step(counts ? piece.length : 0);
      }
    } catch (error) {
      if (!failedWith(error, 'ESRCH')) throw error;
    }
  }

  /** At a return, the kernel runs the program of every perf event at that place, whichever process each is for. */
  private checkReturns(held: number[]): void {
    if (!this.group.onReturn || [...this.grants.values()].every((other) => other === held || other.length === 0))
      return;
    throw new TaplineError(
      'cannot-attach',
      'without tracefs, this kernel can keep such a return probe to only one process',
      'Mount tracefs at /sys/kernel/tracing, or build the module again, with a newer Tapline.',
    );
  }
}
