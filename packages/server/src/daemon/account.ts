// Giving up root.
import { lchownSync } from 'node:fs';
import { join } from 'node:path';
import { makeFolder, stateFolders, TaplineError } from '@tapline/module';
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

/** Makes the cache the working folder, which the account can then use without a way through root's own folders. */
export function enterCacheFolder(account: Account | undefined): void {
  const folder = join(stateFolders().user, 'server-cache', String(account?.uid ?? process.geteuid?.()));
  makeFolder(folder, 0o700);
  if (account) lchownSync(folder, account.uid, account.gid);
  process.chdir(folder);
}

export function ownUserName(): string {
  const uid = String(process.geteuid?.());
  return findAccount(uid)?.name ?? uid;
}
