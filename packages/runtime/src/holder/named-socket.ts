// A listening socket whose name appears in one step, and is held by one process at a time.
import { chmodSync, linkSync, renameSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { draftIn, errorCode } from '@tapline/base';
import { connectToSocket, isBacklogFull, listenAtPath } from '../protocol/socket.ts';

export class NamedSocket {
  private constructor(
    private readonly server: Server,
    private readonly path: string,
  ) {}

  /**
   * Returns undefined if a live process has the name, unless this one is to take it over. The socket listens under a
   * temporary name first, so a name that refuses connections was always left by a dead process.
   */
  static async claim(
    path: string,
    { mode, takeOver = false }: { mode: number; takeOver?: boolean },
    onConnection: (socket: Socket) => void,
  ): Promise<NamedSocket | undefined> {
    const draft = draftIn(dirname(path));
    const server = createServer({ pauseOnConnect: true }, onConnection);
    let claimed = false;
    try {
      await listenAtPath(server, draft);
      // A failed accept, such as EMFILE, affects only that caller and must not end the run.
      server.on('error', () => undefined);
      chmodSync(draft, mode);
      if (takeOver) renameSync(draft, path);
      claimed = takeOver || tryLink(draft, path) || ((await removeIfDead(path)) && tryLink(draft, path));
      return claimed ? new NamedSocket(server, path) : undefined;
    } finally {
      rmSync(draft, { force: true });
      if (!claimed) server.close();
    }
  }

  close(): void {
    rmSync(this.path, { force: true });
    this.closeKeepingName();
  }

  closeKeepingName(): void {
    this.server.close();
  }
}

function tryLink(draft: string, path: string): boolean {
  try {
    linkSync(draft, path);
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

export async function removeIfDead(path: string): Promise<boolean> {
  try {
    const link = await connectToSocket(path);
    if (link) link.close();
    else rmSync(path, { force: true });
    return !link;
  } catch (error) {
    if (isBacklogFull(error)) return false;
    throw error;
  }
}
