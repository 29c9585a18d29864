import { TaplineError } from '@tapline/base';

export const MAX_MODULE_BYTES = 64 * 1024 * 1024;

export function checkModuleSize(size: number): void {
  if (size > MAX_MODULE_BYTES) throw moduleTooLarge();
}

export function moduleTooLarge(): TaplineError {
  return new TaplineError(
    'module-too-large',
    `the module is larger than the limit of ${MAX_MODULE_BYTES / 1024 / 1024} MiB`,
    'Check that this is the right file, or probe fewer places in one script.',
  );
}
