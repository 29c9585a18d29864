// Paths in a folder that stands for another host's `/`, or a container's.
import { lstatSync, readlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';

const MOST_LINKS = 40;

/** Follows links as the target would: one that is absolute starts again at the root, and none leads out of it. */
export function resolveInRoot(root: string, path: string): string {
  const pending = path.split('/');
  let resolved = '/';
  for (let links = 0, part = pending.shift(); part !== undefined; part = pending.shift()) {
    const next = part === '..' ? dirname(resolved) : join(resolved, part);
    if (next === '/' || !lstatSync(join(root, next)).isSymbolicLink()) {
      resolved = next;
      continue;
    }
    if (++links > MOST_LINKS) throw new Error(`${path} has too many links`);
    const link = readlinkSync(join(root, next));
    if (link.startsWith('/')) resolved = '/';
    pending.unshift(...link.split('/'));
  }
  return resolved;
}
