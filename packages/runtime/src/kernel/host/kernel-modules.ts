// Whether a kernel module is loaded.
import { existsSync } from 'node:fs';
import { fileIdentity } from '@tapline/module/targets';

const MODULES = '/sys/module';

/** New at each loading, and nothing while it is not loaded. Where /sys does not say, every module counts as loaded. */
export function kernelModuleIdentity(name: string): string | undefined {
  return fileIdentity(`${MODULES}/${name}/initstate`) ?? (existsSync(MODULES) ? undefined : 'unknown');
}
