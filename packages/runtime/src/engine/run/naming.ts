// What a run needs in order to unwind stacks and to name addresses. Only a run that does either loads this file.
import { isRestricted, thisUser } from '../../kernel/host/owner.ts';
import { ProcessTracker, type TrackerOptions } from '../processes/tracker.ts';
import { StackPrinter } from '../stacks/printer.ts';
import { Symbols } from '../symbols/symbols.ts';
import type { RunPlan } from './run.ts';

export interface Naming {
  /** None if the script's pids are those of another namespace, and name other processes here. */
  processes: ProcessTracker | undefined;
  symbols: Symbols;
  stacks: StackPrinter;
  reader: TrackerOptions['reader'];
  close(): void;
}

export async function startNaming(
  { contents, settings, owner }: RunPlan,
  warn: (text: string) => void,
): Promise<Naming> {
  const reader = isRestricted(owner) ? { uid: owner.uid, gid: owner.gid } : undefined;
  let processes: ProcessTracker | undefined;
  if (owner.namespaces.pid === thisUser().namespaces.pid) {
    let openEvents: TrackerOptions['openEvents'];
    if (contents.kernel?.followsProcesses) {
      const { SideBand } = await import('../processes/side-band.ts');
      openEvents = (root, wake) => new SideBand(root === undefined ? undefined : [root], wake);
    }
    processes = new ProcessTracker({ target: settings.targetPid, reader, openEvents, warn });
  } else if (contents.kernel?.followsProcesses) {
    warn('user addresses get no names, because you are in another PID namespace than the service. Run it beside you.');
  }
  const downloads =
    settings.debuginfod && new (await import('../debuginfod/downloads.ts')).Downloads(settings.debuginfod, warn);
  const symbols = new Symbols(processes, { reader, download: downloads && ((buildId) => downloads.find(buildId)) });
  return {
    processes,
    symbols,
    stacks: new StackPrinter(symbols, processes, contents.program.limits.maxStringLength - 1),
    reader,
    close() {
      processes?.close();
      symbols.close();
    },
  };
}
