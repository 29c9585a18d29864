// Commands import this without the rest of the compiler.
import { isUtf8 } from 'node:buffer';
import { TaplineError } from '@tapline/base';

const LARGEST_SETTINGS = 64 * 1024;

/** Without a byte-order mark, UTF-16 shows in its first two characters, which in a script are nearly always ASCII. */
function utf16Order(bytes: Uint8Array): 'little' | 'big' | undefined {
  const [first, second, third, fourth] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0)) return 'little';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth)) return 'big';
  return undefined;
}

/**
 * A text file as a byte string, the same however an editor saved it: UTF-16 becomes UTF-8, a byte-order mark goes,
 * and CRLF, or CR in a file with no LF, becomes LF.
 * Any other byte stays, so that a string literal prints as it was written.
 */
export function decodeSource(bytes: Uint8Array): string {
  let content = Buffer.from(bytes);
  const order = utf16Order(bytes);
  if (order) {
    const units = content.subarray(0, content.length & ~1);
    content = Buffer.from((order === 'big' ? units.swap16() : units).toString('utf16le'), 'utf8');
  }
  return content
    .toString('latin1')
    .replace(/^\xef\xbb\xbf/, '')
    .replaceAll(content.includes('\n') ? '\r\n' : '\r', '\n');
}

/** The text of an `rc` or a `.conf` file, whose values become paths and arguments. */
export function decodeSettings(saved: Uint8Array, path: string): string {
  const refuse = (why: string): TaplineError =>
    new TaplineError('not-configured', `${path} ${why}`, 'Check that it is the right file, and save it as plain text.');
  if (saved.length > LARGEST_SETTINGS) throw refuse(`is larger than the limit of ${LARGEST_SETTINGS / 1024} KiB`);
  const bytes = Buffer.from(decodeSource(saved), 'latin1');
  if (bytes.includes(0)) throw refuse('holds a NUL byte');
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
