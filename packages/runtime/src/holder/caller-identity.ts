// The caller's identity and privilege, and the signers that are trusted for it.
import { stateFolders } from '@tapline/base';
import { hostTrust, userTrust, type Signer, type Trust } from '@tapline/module';
import type { Owner } from '../kernel/host/owner.ts';

export interface Caller extends Owner {
  /** The caller's own key, when it is not on disk. */
  signer?: Signer;
}

/** The service trusts only the host's signers, never the caller's. */
export function trustOf({ privilege, signer }: Caller): Trust {
  return privilege ? hostTrust() : userTrust(stateFolders(), signer);
}

export function mayReach(caller: Caller, run: { uid: number }): boolean {
  return caller.privilege === undefined || caller.uid === 0 || caller.uid === run.uid;
}
