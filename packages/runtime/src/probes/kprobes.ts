// Opens the kprobes of one hook. Given a name that several functions have, some kernels take the first, and others none.
import { kernelModuleMissing } from '@tapline/module';
import { type HookOf, openKprobe, openKprobeAt } from '../kernel/perf-event.ts';
import { failedWith } from '../linux/libc.ts';
import { functionAddresses } from './kernel-addresses.ts';
import { kernelModuleIdentity } from './kernel-modules.ts';

type Attach = (event: number) => void;

export function attachKprobes(hook: HookOf<'kprobe'>, cpu: number, attach: Attach): void {
  const { module } = hook;
  if (module !== undefined && kernelModuleIdentity(module) === undefined) throw kernelModuleMissing(module);
  if (hook.hasNamesakes && attachByAddress(hook, cpu, attach)) return;
  try {
    attach(openKprobe(hook, cpu));
  } catch (error) {
    // The namesake can be a variable, or in a module. An offset is meant for one function alone.
    const isAmbiguous = failedWith(error, 'EADDRNOTAVAIL') && !hook.offset;
    if (!isAmbiguous || !attachByAddress(hook, cpu, attach)) throw error;
  }
}

/** False if it attached to none. */
function attachByAddress({ symbol, module, onReturn }: HookOf<'kprobe'>, cpu: number, attach: Attach): boolean {
  let isAttached = false;
  for (const address of functionAddresses(symbol, module)) {
    try {
      attach(openKprobeAt(address, onReturn, cpu));
      isAttached = true;
    } catch (error) {
      // A namesake can be code that ran only at boot, or that the kernel lets nobody probe.
      if (!failedWith(error, 'EINVAL')) throw error;
    }
  }
  return isAttached;
}
