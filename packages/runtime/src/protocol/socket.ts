// Unix sockets, at paths of any length.
import { closeSync, openSync } from 'node:fs';
import { connect, type Server } from 'node:net';
import { basename, dirname } from 'node:path';
import { errorCode } from '@tapline/base';
import type { CallerLink } from './link.ts';
import { callerLinkOver } from './stream-link.ts';

const LONGEST_ADDRESS = 100;

/** An address holds about a hundred bytes, so a longer path goes through a descriptor for its folder. */
async function withAddress<Result>(path: string, use: (address: string) => Promise<Result>): Promise<Result> {
  if (Buffer.byteLength(path) <= LONGEST_ADDRESS) return use(path);
  const folder = openSync(dirname(path), 'r');
  try {
    return await use(`/proc/self/fd/${folder}/${basename(path)}`);
  } finally {
    closeSync(folder);
  }
}

/** Gives nothing if nobody listens there. */
export async function connectToSocket(path: string, silenceSeconds?: number): Promise<CallerLink | undefined> {
  const open = (address: string): Promise<CallerLink> =>
    new Promise((resolve, reject) => {
      const socket = connect({ path: address }, () => resolve(callerLinkOver(socket, socket, silenceSeconds))).once(
        'error',
        reject,
      );
    });
  try {
    return await withAddress(path, open);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ECONNREFUSED'].includes(errorCode(error) ?? '')) return undefined;
    throw error;
  }
}

/** Of a failure to connect: a process listens there, and has long taken no caller. */
export const isBacklogFull = (error: unknown): boolean => errorCode(error) === 'EAGAIN';

export function listenAtPath(server: Server, path: string): Promise<void> {
  return withAddress(
    path,
    (address) => new Promise((resolve, reject) => server.once('error', reject).listen({ path: address }, resolve)),
  );
}
