// Where the runtime keeps its sockets, and where it looks for modules.
import { release } from 'node:os';
import { dirname, join } from 'node:path';
import { stateFolders } from '@tapline/base';

export function hostRunFolder(): string {
  return process.env.TAPLINE_SYSTEM_DIR ? join(stateFolders().host, 'run') : '/run/tapline';
}

export function serviceSocketPath(): string {
  return join(hostRunFolder(), 'service.sock');
}

/** Holds a socket for each run of this user's processes. Nobody else can enter it. */
export function runsFolder(): string {
  return join(process.geteuid?.() === 0 ? hostRunFolder() : stateFolders().user, 'runs');
}

/** Holds a run's `procfs` files. */
export function liveFolder(name: string): string {
  return join(dirname(runsFolder()), 'files', name);
}

export function moduleFolders(): string[] {
  return [join(stateFolders().host, 'modules', release()), `/lib/modules/${release()}/systemtap`];
}
