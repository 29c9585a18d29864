// File names with the time in them.
import { cString, libcFunction } from '../linux/libc.ts';

const localtime = libcFunction('localtime_r', 'intptr_t', ['void *', 'void *']);
const strftime = libcFunction('strftime', 'size_t', ['void *', 'size_t', 'void *', 'void *']);

const LONGEST_PATH = 4096;
const STRUCT_TM_SIZE = 64;

export function formatTime(pattern: string, now: Date): string {
  const seconds = Buffer.alloc(8);
  seconds.writeBigInt64LE(BigInt(Math.floor(now.getTime() / 1000)));
  const fields = Buffer.alloc(STRUCT_TM_SIZE);
  localtime(seconds, fields);
  const text = Buffer.alloc(LONGEST_PATH);
  return text.toString('utf8', 0, strftime(text, text.length, cString(pattern), fields));
}
