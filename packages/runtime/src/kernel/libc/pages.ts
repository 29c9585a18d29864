// Kept apart since it calls libc as it loads, which a script without kernel probes never needs.
import { libcFunction } from './libc.ts';

export const PAGE_SIZE = libcFunction('getpagesize', 'int', [])();
