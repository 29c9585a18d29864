// The runs that exist. A run is a socket at which its holder listens, so a dead run cannot be listed.
import { readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { checkGuardedFolder, errorReason, makeFolder, TaplineError } from '@tapline/base';
import { liveFolder, runsFolder } from '../engine/directories.ts';
import { ask } from '../protocol/ask.ts';
import type { CallerLink, HolderLink } from '../protocol/link.ts';
import type { RunStatus } from '../protocol/messages.ts';
import { connectToSocket, isBacklogFull } from '../protocol/socket.ts';
import { holderLinkOver } from '../protocol/stream-link.ts';
import { NamedSocket, removeIfDead } from './named-socket.ts';

const SUFFIX = '.sock';
const LONGEST_NAME = 64;
const RUN_NAME = /^\w{1,80}$/;
const ANSWER_MS = 10_000;

const socketPath = (name: string): string => join(runsFolder(), name + SUFFIX);

/** Turns a module's name into a valid file name. */
export function runNameOf(moduleName: string): string {
  return moduleName.replace(/\W/g, '_').slice(0, LONGEST_NAME) || 'run';
}

/** Gives nothing if the name is taken. */
export async function register(
  name: string,
  takeOver: boolean,
  onVisitor: (link: HolderLink) => void,
): Promise<NamedSocket | undefined> {
  const folder = runsFolder();
  // The host's directory must be searchable by all users, so that they can reach the service's socket.
  makeFolder(dirname(folder), process.geteuid?.() === 0 ? 0o755 : 0o700);
  makeFolder(folder, 0o700);
  checkGuardedFolder(folder);
  try {
    return await NamedSocket.claim(socketPath(name), { mode: 0o600, takeOver }, (socket) => {
      onVisitor(holderLinkOver(socket, socket));
      socket.resume();
    });
  } catch (cause) {
    const remedy = 'Keep state on a writable, local file system, with TAPLINE_DIR and TAPLINE_SYSTEM_DIR.';
    throw new TaplineError('cannot-write', `cannot make a socket in ${folder}: ${errorReason(cause)}`, remedy, {
      cause,
    });
  }
}

/** Connects to a run's holder. Gives nothing if there is no such run, or it ends meanwhile. */
export async function connectToRun(name: string): Promise<{ link: CallerLink; status: RunStatus } | undefined> {
  if (!RUN_NAME.test(name)) return undefined;
  const link = await connectToSocket(socketPath(name)).catch((error: unknown) => {
    throw isBacklogFull(error) ? notAnswering(name) : error;
  });
  if (!link) return undefined;
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<'silent'>((resolve) => (timer = setTimeout(() => resolve('silent'), ANSWER_MS)));
  const answer = await Promise.race([ask(link, { type: 'list' }, 'runs').catch(() => undefined), silence]);
  clearTimeout(timer);
  const status = answer === 'silent' ? undefined : answer?.runs[0];
  if (status) return { link, status };
  link.close();
  if (answer !== 'silent') return undefined;
  throw notAnswering(name);
}

function notAnswering(name: string): TaplineError {
  return new TaplineError(
    'run-not-answering',
    `the run ${name} does not answer`,
    'Its process may be stopped (Ctrl-Z). Continue it, or kill it, which removes its probes.',
  );
}

/** `onSilence` is told of each run that does not answer. */
export async function listRuns(onSilence: (error: TaplineError) => void): Promise<RunStatus[]> {
  const files = checkGuardedFolder(runsFolder()) ? readdirSync(runsFolder()) : [];
  const names = files.filter((file) => file.endsWith(SUFFIX)).map((file) => file.slice(0, -SUFFIX.length));
  const statuses = await Promise.all(
    names.map(async (name) => {
      try {
        const run = await connectToRun(name);
        if (run) run.link.close();
        else if (await removeIfDead(socketPath(name))) rmSync(liveFolder(name), { recursive: true, force: true });
        return run ? [run.status] : [];
      } catch (error) {
        if (!(error instanceof TaplineError)) throw error;
        onSilence(error);
        return [];
      }
    }),
  );
  return statuses.flat();
}
