// Local time as the C library sees it, which is how the host's other programs see it.
import { cString, libcFunction } from './libc.ts';

const localtime = libcFunction('localtime_r', 'intptr_t', ['void *', 'void *']);
const strftime = libcFunction('strftime', 'size_t', ['void *', 'size_t', 'void *', 'void *']);

const LONGEST_TEXT = 4096;
const STRUCT_TM_SIZE = 64;
const TM_GMTOFF = 40;

function localNow(): Buffer {
  const seconds = Buffer.alloc(8);
  seconds.writeBigInt64LE(BigInt(Math.floor(Date.now() / 1000)));
  const fields = Buffer.alloc(STRUCT_TM_SIZE);
  localtime(seconds, fields);
  return fields;
}

/** The pattern is that of strftime(3). */
export function formatNow(pattern: string): string {
  const text = Buffer.allocUnsafe(LONGEST_TEXT);
  return text.toString('utf8', 0, strftime(text, text.length, cString(pattern), localNow()));
}

export function secondsEastOfUtc(): bigint {
  return localNow().readBigInt64LE(TM_GMTOFF);
}
