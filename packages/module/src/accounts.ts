// Users and groups, asked of the system's own databases so that LDAP and the like count.
import { spawnSync } from 'node:child_process';
import type { Privilege } from './contents.ts';
import { PRIVILEGES } from './privilege.ts';

export interface Account {
  name: string;
  uid: number;
  gid: number;
  home: string;
}

export function findAccount(nameOrId: string): Account | undefined {
  const [name, , uid, gid, , home = ''] = lookUp('passwd', [nameOrId])[0] ?? [];
  return name === undefined ? undefined : { name, uid: Number(uid), gid: Number(gid), home };
}

/** The highest level that these groups give, if any. */
export function privilegeOfGroups(gids: readonly number[]): Privilege | undefined {
  const joined = lookUp('group', PRIVILEGES).filter(([, , gid]) => gids.includes(Number(gid)));
  return PRIVILEGES.findLast((privilege) => joined.some(([name]) => name === privilege));
}

function lookUp(database: string, keys: readonly string[]): string[][] {
  // By its full path, since root asks too. It exits with 2 when any key is missing, and prints the others.
  const { stdout } = spawnSync('/usr/bin/getent', [database, '--', ...keys], { encoding: 'utf8' });
  return (stdout ?? '').split('\n').flatMap((line) => (line ? [line.split(':')] : []));
}
