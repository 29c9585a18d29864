// tapline-run --serve: root runs modules for the members of stapusr, stapsys and stapdev, each at their own level.
import type { Socket } from 'node:net';
import { checkGuardedFolder, makeFolder, TaplineError } from '@tapline/base';
import { privilegeOfGroups } from '@tapline/module/accounts';
import { hostRunFolder, serviceSocketPath } from '../engine/directories.ts';
import { namespacesOf, thisUser } from '../kernel/host/owner.ts';
import { failureEvent } from '../protocol/failure.ts';
import { encodeFrame } from '../protocol/frames.ts';
import type { Caller } from './caller-identity.ts';
import { startJob } from './jobs.ts';
import { NamedSocket } from './named-socket.ts';
import { peerOf, type Peer } from './peer.ts';
import { MOST_RUNS_PER_USER } from './quota.ts';
import { logToSystem } from './system-log.ts';

/**
 * Each connection and each detached run is a process. The limit lets a user attach to every run and still list them.
 */
const MOST_PROCESSES_PER_USER = 2 * MOST_RUNS_PER_USER + 8;
/** How long a caller who is turned away has to finish sending and read why. */
const REFUSAL_MS = 5000;

/** Serves until it is signalled to stop. The runs that it started keep running. */
export async function serve(): Promise<number> {
  if (process.geteuid?.() !== 0) {
    throw new TaplineError('not-root', 'only root can run the service', 'Start it as root: sudo tapline-run --serve');
  }
  makeFolder(hostRunFolder(), 0o755);
  checkGuardedFolder(hostRunFolder());
  const processes = new Map<number, number>();
  const path = serviceSocketPath();
  const listener = await NamedSocket.claim(path, { mode: 0o666 }, (socket) => accept(socket, processes));
  if (!listener)
    throw new TaplineError('already-serving', `a service is listening at ${path} already`, 'Stop that one first.');
  const stopped = new Promise((resolve) => ['SIGTERM', 'SIGINT'].forEach((signal) => process.once(signal, resolve)));
  process.stderr.write(`Serving at ${path}\n`);
  await stopped;
  listener.close();
  return 0;
}

/** A process for each caller keeps one user's script from holding up another's. */
function accept(socket: Socket, processes: Map<number, number>): void {
  socket.on('error', () => undefined);
  const count = (uid: number, change: number): void => void processes.set(uid, (processes.get(uid) ?? 0) + change);
  try {
    const caller = identify(peerOf(socket));
    if (caller.uid !== 0 && (processes.get(caller.uid) ?? 0) >= MOST_PROCESSES_PER_USER) {
      const message = `uid ${caller.uid} has ${MOST_PROCESSES_PER_USER} connections to the service and detached runs, which is the most allowed`;
      const remedy = 'End a command that is attached to a run or waits for one, and try again.';
      throw new TaplineError('too-many-connections', message, remedy);
    }
    const { child, answer } = startJob({ kind: 'serve', caller }, [socket]);
    count(caller.uid, 1);
    child.once(child.pid === undefined ? 'error' : 'exit', () => count(caller.uid, -1));
    answer.then(
      () => socket.destroy(),
      (error) => turnAway(socket, error),
    );
  } catch (error) {
    turnAway(socket, error);
  }
}

function identify({ pid, uid, gid, groups }: Peer): Caller {
  const privilege = uid === 0 ? 'stapdev' : privilegeOfGroups(groups);
  if (privilege) return { uid, gid, privilege, namespaces: namespacesOf(pid) ?? thisUser().namespaces };
  throw new TaplineError(
    'no-permission',
    `uid ${uid} has no right to load eBPF: it is in none of the groups stapusr, stapsys and stapdev`,
    'Ask to join one of them, and log in again.',
  );
}

function turnAway(socket: Socket, error: unknown): void {
  const failure = failureEvent(error);
  logToSystem('warning', `refused a caller (${failure.code}): ${failure.message}`);
  socket.end(Buffer.concat(encodeFrame(failure))).resume();
  setTimeout(() => socket.destroy(), REFUSAL_MS).unref();
}
