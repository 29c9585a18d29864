import { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';

/** Linkers let names share their endings, and several entries share a name, but never to this extent. */
const MOST_SHARING = 16;
const ALLOWED_FOR_EACH = 256;

/** Reads one table's names. Many entries that all lead into one long string would otherwise fill the memory. */
export function nameReader(strings: Uint8Array): (offset: number) => string {
  const cursor = new Cursor(strings, 'ELF');
  let allowed = MOST_SHARING * strings.length;
  return (offset) => {
    cursor.offset = offset;
    const name = cursor.string();
    allowed += ALLOWED_FOR_EACH - name.length;
    if (allowed < 0) throw malformed('ELF', 'its names overlap far more than a linker would have them');
    return name;
  };
}
