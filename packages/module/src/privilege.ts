import type { Privilege } from './contents.ts';

/** From the least to the most. Each is also the name of the group whose members have it. */
export const PRIVILEGES: readonly Privilege[] = ['stapusr', 'stapsys', 'stapdev'];

export function isPrivilege(value: unknown): value is Privilege {
  return PRIVILEGES.some((privilege) => privilege === value);
}

export function privilegeCovers(held: Privilege, needed: Privilege): boolean {
  return PRIVILEGES.indexOf(held) >= PRIVILEGES.indexOf(needed);
}
