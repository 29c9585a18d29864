// What the options and the environment ask to build for.
import type { Target } from '@tapline/module';
import { runningKernel } from '@tapline/runtime/kernel';
import { chooseTarget } from '@tapline/server/kernels';
import type { Settings } from './settings.ts';

export function targetOf(
  { servers, targetChoice }: Settings,
  serverMayKnow = servers.named.length > 0 || servers.onError,
): Promise<Target> {
  const kernel = process.env.SYSTEMTAP_RELEASE || undefined;
  return chooseTarget({ kernel, ...targetChoice, serverMayKnow }, runningKernel());
}
