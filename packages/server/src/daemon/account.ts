// Drops root's privileges for a service account.
import { lchownSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { makeFolder, stateFolders, TaplineError } from '@tapline/base';
import { findAccount, type Account } from '@tapline/module/accounts';

export function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** Gives nothing when there is no change to make. */
export function accountToRunAs(user: string | undefined): Account | undefined {
  if (user === undefined) return undefined;
  const account = findAccount(user);
  if (!account) {
    throw new TaplineError('not-configured', `there is no user "${user}"`, `Make one with: useradd --system ${user}`);
  }
  if (account.uid === 0) {
    throw new TaplineError(
      'not-configured',
      `a server may not be told to run as ${user}`,
      'Name an unprivileged user.',
    );
  }
  if (account.uid === process.geteuid?.()) return undefined;
  if (isRoot()) return account;
  throw new TaplineError('not-root', `only root can start a server as ${user}`, `Start it as root or as ${user}.`);
}

/**
 * Returns the cache directory's path. A service account cannot traverse root's directories, so its path goes through a
 * descriptor. Using the working directory would not do: no worker can start once that has been deleted.
 */
export function openCacheFolder(account: Account | undefined): string {
  const folder = join(stateFolders().user, 'server-cache', String(account?.uid ?? process.geteuid?.()));
  makeFolder(folder, 0o700);
  if (!account) return folder;
  lchownSync(folder, account.uid, account.gid);
  return `/proc/self/fd/${openSync(folder, 'r')}`;
}

export function ownUserName(): string {
  const uid = String(process.geteuid?.());
  return findAccount(uid)?.name ?? uid;
}
