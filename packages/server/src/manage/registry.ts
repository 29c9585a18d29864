// Records which servers run, and with what options. Each server has a directory, with a numbered file for each start. A
// start atomically creates the next number, and only once the previous process has ended. So concurrent starts give one
// server, with no lock to go stale. The last file is kept, to remember the options.
import { closeSync, lstatSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  cannotWrite,
  checkGuardedFolder,
  draftIn,
  isObject,
  makeFolder,
  parseObject,
  readGuardedFile,
  sha256,
  TaplineError,
  writeAtomically,
  namesIn,
  type Address,
} from '@tapline/base';
import { isAlive, ownMark, type ProcessMark } from '@tapline/base/process-mark';
import type { TargetScope } from '../protocol/messages.ts';
import type { ServerOptions } from './server-options.ts';

const RECORD_FORMAT = 1;
const NAMELESS = '+';

/** What is known once a server answers. */
export interface ServerFacts extends Address, TargetScope {
  nickname: string;
  user: string;
  serial: string;
  fingerprint: string;
  advertised: boolean;
  log?: string;
  started: string;
}

export interface ServerRecord extends ProcessMark {
  options: ServerOptions;
  facts?: ServerFacts;
}

export type Claim = { rival: ServerRecord } | { markReady(facts: ServerFacts): void };

export class Registry {
  constructor(private readonly folder: string) {}

  /** With those that are still starting. */
  running(): ServerRecord[] {
    if (!checkGuardedFolder(this.folder)) return [];
    return namesIn(this.folder)
      .filter((name) => lstatSync(join(this.folder, name), { throwIfNoEntry: false })?.isDirectory())
      .flatMap((name) => this.#starts(name)[0]?.record ?? [])
      .filter(isAlive)
      .sort((a, b) => a.pid - b.pid);
  }

  /** The options of its last start that worked. */
  remembered(nickname: string): ServerOptions | undefined {
    return this.#starts(nickname).find(({ record }) => record?.facts)?.record?.options;
  }

  /** Fails if a start could not be recorded now, as on a full disk. */
  checkRoom(): void {
    makeFolder(this.folder, 0o700);
    const trial = draftIn(this.folder);
    try {
      writeFileSync(trial, '\n', { flag: 'wx' });
    } catch (error) {
      throw cannotWrite(this.folder, error);
    } finally {
      rmSync(trial, { force: true });
    }
  }

  /** Makes this process the server of these options, unless another is. */
  claim(options: ServerOptions): Claim {
    const name = folderName(options);
    makeFolder(join(this.folder, name), 0o700);
    for (;;) {
      const [last] = this.#starts(name);
      if (last?.record && isAlive(last.record)) return { rival: last.record };
      const path = join(this.folder, name, `${(last?.number ?? 0) + 1}.json`);
      const line = JSON.stringify({ format: RECORD_FORMAT, ...ownMark(), options });
      if (!writeAtomically(path, `${line}\n`, { mode: 0o600, keepExisting: true })) continue;

      const [newest, ...older] = this.#starts(name);
      // The number was free only because later starts had come and cleared it away.
      if (newest?.path !== path) continue;
      const remembered = older.find(({ record }) => record?.facts);
      for (const start of older) if (start !== remembered) rmSync(start.path, { force: true });
      // Opened now, since the server may have given up root by the time that it is ready.
      const file = openSync(path, 'a');
      return {
        markReady(facts) {
          try {
            writeFileSync(file, `${JSON.stringify(facts)}\n`);
          } catch (error) {
            throw cannotWrite(path, error);
          } finally {
            closeSync(file);
          }
        },
      };
    }
  }

  /** The newest first. */
  #starts(name: string): { number: number; path: string; record?: ServerRecord }[] {
    const folder = join(this.folder, name);
    if (!checkGuardedFolder(this.folder) || !checkGuardedFolder(folder)) return [];
    return namesIn(folder)
      .filter((file) => /^\d+\.json$/.test(file))
      .map((file) => ({ number: parseInt(file), path: join(folder, file), record: readRecord(join(folder, file)) }))
      .sort((a, b) => b.number - a.number);
  }
}

/** A server without a nickname is known by what it builds, and where. */
function folderName(options: ServerOptions): string {
  const { nickname, release, architecture, includes, defines, user, port, listen, ssl } = options;
  const identity = [release, architecture, includes, defines, user, port, listen, ssl];
  return nickname ?? NAMELESS + sha256(JSON.stringify(identity)).slice(0, 16);
}

/** An invalid record is ignored, so that it cannot get an unrelated process killed. */
function readRecord(path: string): ServerRecord | undefined {
  const [claim, facts] = (readGuardedFile(path)?.toString() ?? '').split('\n').map(parseObject);
  const { format, pid, began, options } = claim ?? {};
  if (typeof format === 'number' && format > RECORD_FORMAT) {
    throw new TaplineError('record-too-new', `${path} was written by a newer Tapline`, 'Manage it with that version.');
  }
  if (typeof pid !== 'number' || typeof began !== 'string' || !isObject(options)) return undefined;
  return { pid, began, options, facts: facts as ServerFacts | undefined };
}
