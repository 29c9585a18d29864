// Text for diagnostics: decoding byte strings, and spelling suggestions.
import { isUtf8 } from 'node:buffer';
import { closestName } from '@tapline/base';

/** A byte string as text for a message: UTF-8 where it is that, and otherwise Latin-1. */
export function readable(byteString: string): string {
  const bytes = Buffer.from(byteString, 'latin1');
  return isUtf8(bytes) ? bytes.toString('utf8') : byteString;
}

/** Comparing names takes time that grows with the square of their length. */
const LONGEST_NAME = 200;

/** A hint such as "did you mean 'printf'?", or undefined when no candidate is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const closest = name.length > 1 && name.length <= LONGEST_NAME ? closestName(name, candidates) : undefined;
  return closest === undefined ? undefined : `did you mean '${closest}'?`;
}
