// A file or directory is written under a temporary name (a draft) that identifies its process. The next writer can then
// tell a killed process's leftovers from a live one's work, and remove them.
import { randomBytes } from 'node:crypto';
import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../digest.ts';
import { attempt } from '../errors.ts';

const DRAFT_NAME = /^\.tapline-draft-([\da-f]{8})-(\d+)-[\da-f]{8}$/;
/** For a writer on another host, in another container or of an earlier boot, whose pid means nothing here. */
const ABANDONED_MS = 60 * 60 * 1000;

const sweptFolders = new Set<string>();
let ownPlace: string | undefined;

/** A path in the folder that nothing has yet. */
export function draftIn(folder: string): string {
  if (!sweptFolders.has(folder)) removeAbandonedDrafts(folder);
  sweptFolders.add(folder);
  return join(folder, `.tapline-draft-${place()}-${process.pid}-${randomBytes(4).toString('hex')}`);
}

export function isDraft(name: string): boolean {
  return DRAFT_NAME.test(name);
}

/** Never throws, since a leftover draft costs only disk space. */
export function removeAbandonedDrafts(folder: string): void {
  for (const name of attempt(() => readdirSync(folder)) ?? []) {
    const [, writerPlace, pid] = DRAFT_NAME.exec(name) ?? [];
    if (pid === undefined) continue;
    attempt(() => {
      const { uid, mtimeMs } = lstatSync(join(folder, name));
      // Another user could swap parts of their folder for links while it is being removed.
      if (uid !== process.geteuid?.()) return;
      const isAbandoned = writerPlace === place() ? !existsSync(`/proc/${pid}`) : Date.now() - mtimeMs > ABANDONED_MS;
      if (isAbandoned) rmSync(join(folder, name), { recursive: true });
    });
  }
}

/** Identifies the scope in which pids are comparable: this boot and this PID namespace. */
function place(): string {
  ownPlace ??= attempt(() => {
    // /proc may be missing, or be that of another PID namespace.
    if (readlinkSync('/proc/self') !== String(process.pid)) return undefined;
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'latin1');
    return sha256(boot + readlinkSync('/proc/self/ns/pid')).slice(0, 8);
  });
  return (ownPlace ??= randomBytes(4).toString('hex'));
}
