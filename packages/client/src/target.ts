// What the options and the environment ask to build for.
import { TaplineError } from '@tapline/base';
import { chooseTarget } from '@tapline/build/kernels';
import type { Target } from '@tapline/module';
import { runningKernel } from '@tapline/runtime/kernel';
import type { Settings } from './settings.ts';

export async function targetOf(
  { servers, targetChoice }: Settings,
  serverMayKnow = servers.named.length > 0 || servers.onError,
): Promise<Target> {
  const kernel = process.env.SYSTEMTAP_RELEASE || undefined;
  try {
    return await chooseTarget({ kernel, ...targetChoice, serverMayKnow }, runningKernel());
  } catch (error) {
    if (!kernel || targetChoice?.kernel || !(error instanceof TaplineError)) throw error;
    // The kernel came from the environment and not the command line, so the message says so.
    throw new TaplineError(error.code, `with SYSTEMTAP_RELEASE=${kernel}: ${error.message}`, error.remedy, {
      cause: error,
    });
  }
}
