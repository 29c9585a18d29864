import { isUtf8 } from 'node:buffer';

/** A byte string as text for a message: UTF-8 where it is that, and otherwise Latin-1. */
export function readable(byteString: string): string {
  const bytes = Buffer.from(byteString, 'latin1');
  return isUtf8(bytes) ? bytes.toString('utf8') : byteString;
}

export const asByteString = (text: string): string => Buffer.from(text).toString('latin1');
