// The one gate between a module's bytes and the kernel.
import { Elf } from '@tapline/debuginfo/elf';
import { verifyModule, type Privilege, type SignerTrust, type VerifiedModule } from '@tapline/module';
import { hostTarget } from '@tapline/module/host';
import type { Owner } from '../run/surroundings.ts';

/** Who is asking, and what they may do. */
export interface Caller extends Owner {
  trust: SignerTrust;
  /** Set when root acts for another user. Otherwise the kernel decides. */
  privilege?: Privilege;
}

export function admit(bytes: Uint8Array, { trust, privilege }: Caller): VerifiedModule {
  return verifyModule(bytes, {
    trust,
    privilege,
    host: { target: hostTarget(), buildIdOf: (binary) => new Elf(binary.bytes).buildId() },
  });
}
