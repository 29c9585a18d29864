// Debug files by build ID, from debuginfod servers, through a cache in the user's folder.
import { spawnSync } from 'node:child_process';
import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { attempt, draftIn, errorReason, stateFolders, withOpen } from '@tapline/base';
import { beginProgress } from '@tapline/base/cli';
import { Elf } from '@tapline/debuginfo/elf';
import { ENTRY_POINT, FETCH, FETCH_STATUS } from '../../kernel/host/helper-process.ts';
import { sourceOf } from '../../kernel/host/open-file.ts';
import type { DebugServers } from '../../protocol/messages.ts';

const CACHE_BYTES = 4 * 2 ** 30;
const MOST_ABSENT = 10_000;
/** A traced program chooses its build ID, which becomes part of a path. */
const BUILD_ID = /^[\da-f]{4,128}$/;

function buildIdOf(path: string): string | undefined {
  return withOpen(openSync(path, 'r'), (fd) =>
    new Elf(sourceOf(fstatSync(fd, { bigint: true }).size, () => fd)).buildId(),
  );
}

export class Downloads {
  private readonly folder = join(stateFolders().user, 'debuginfo');
  private readonly absent = new Set<string>();
  /** The servers still in use. One that fails is dropped, since each failure can take the whole timeout. */
  private readonly servers: Set<string>;

  constructor(
    private readonly settings: DebugServers,
    private readonly warn: (text: string) => void,
  ) {
    this.servers = new Set(settings.urls);
  }

  /** The path of a file that has this build ID. */
  find(buildId: string): string | undefined {
    if (!BUILD_ID.test(buildId) || this.absent.has(buildId)) return undefined;
    const path = join(this.folder, `${buildId}.debug`);
    if (attempt(() => buildIdOf(path)) === buildId) {
      attempt(() => utimesSync(path, new Date(), new Date()));
      return path;
    }
    for (const server of this.servers) if (this.download(server, buildId, path)) return path;
    if (this.absent.size >= MOST_ABSENT) this.absent.clear();
    this.absent.add(buildId);
    return undefined;
  }

  private download(server: string, buildId: string, path: string): boolean {
    const partial = draftIn(this.folder);
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      if (!this.fetch(`${server.replace(/\/+$/, '')}/buildid/${buildId}/debuginfo`, partial)) return false;
      if (attempt(() => buildIdOf(partial)) !== buildId) throw new Error('what it sent does not have that build ID');
      renameSync(partial, path);
      this.trimCache(path);
      return true;
    } catch (error) {
      this.servers.delete(server);
      this.warn(
        `Cannot download the debug file ${buildId} from ${server}: ${errorReason(error)}. It will not be asked again ` +
          'in this run. Check DEBUGINFOD_URLS, or install the debug package.',
      );
      return false;
    } finally {
      attempt(() => rmSync(partial));
    }
  }

  /** False if the server has no such file. */
  private fetch(url: string, path: string): boolean {
    const { timeoutSeconds } = this.settings;
    const fd = openSync(path, 'w', 0o600);
    const endProgress = beginProgress(`Downloading ${url}`, 'slow');
    const { status, signal, error, stderr } = spawnSync(process.execPath, [ENTRY_POINT, FETCH, url], {
      stdio: ['ignore', fd, 'pipe'],
      timeout: timeoutSeconds && timeoutSeconds * 1000,
      killSignal: 'SIGKILL',
    });
    endProgress();
    closeSync(fd);
    if (error && 'code' in error && error.code === 'ETIMEDOUT')
      throw new Error(`it took more than ${timeoutSeconds} s`);
    if (error) throw error;
    if (status === FETCH_STATUS.done || status === FETCH_STATUS.absent) return status === FETCH_STATUS.done;
    throw new Error(signal ? `the download was ended by ${signal}` : stderr.toString());
  }

  /** Drops the files that were used longest ago. */
  private trimCache(newest: string): void {
    const files = readdirSync(this.folder).flatMap((name) => {
      const path = join(this.folder, name);
      const stats = statSync(path, { throwIfNoEntry: false });
      return stats ? { path, size: stats.size, usedAt: stats.mtimeMs } : [];
    });
    let total = 0;
    for (const { path, size } of files.sort((first, second) => second.usedAt - first.usedAt)) {
      if ((total += size) > CACHE_BYTES && path !== newest) rmSync(path, { force: true });
    }
  }
}
