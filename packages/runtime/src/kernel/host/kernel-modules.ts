// Whether a kernel module is loaded.
import { existsSync } from 'node:fs';
import { fileIdentity } from '@tapline/module/targets';

const MODULES = '/sys/module';

/**
 * A value that changes each time the module is loaded, or undefined if it is not. Without /sys, all count as loaded.
 */
export function kernelModuleIdentity(name: string): string | undefined {
  return fileIdentity(`${MODULES}/${name}/initstate`) ?? (existsSync(MODULES) ? undefined : 'unknown');
}
