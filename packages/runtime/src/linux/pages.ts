import { libcFunction } from './libc.ts';

export const PAGE_SIZE = libcFunction('getpagesize', 'int', [])();
