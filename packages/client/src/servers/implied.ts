// The options that a member of stapusr, stapsys or stapdev gets without asking.
import type { Settings } from '../settings.ts';
import { ANY_SERVER } from './names.ts';

export async function addImpliedOptions({ lastPass, compile, servers }: Settings): Promise<void> {
  if (lastPass < 5 || process.geteuid?.() === 0) return;
  const { privilegeOfGroups } = await import('@tapline/module/accounts');
  const privilege = privilegeOfGroups(process.getgroups?.() ?? []);
  if (privilege === 'stapdev') {
    // The root service trusts only the host's signers, so a module signed with the user's own key would be refused.
    servers.forKernelParts = true;
  } else if (privilege) {
    compile.privilege ??= privilege;
    if (servers.named.length === 0) servers.named.push(ANY_SERVER);
  }
}
