// .debug_aranges: the addresses of each unit's code, without reading the unit. Not every compiler writes it.
//
//   length | u16 version | offset of the unit | u8 address size | u8 segment size | padding | (address, size)... | (0, 0)
import { readExtent, readOffset } from './extent.ts';
import type { Range } from './lists.ts';
import type { Sections } from './sections.ts';

const PAIR_SIZE = 16;

/** By the unit's offset. A unit whose list is of an unknown kind is left out. */
export function listedRanges(sections: Sections): Map<number, Range[]> {
  const listed = new Map<number, Range[]>();
  for (const cursor = sections.at('aranges', 0); !cursor.atEnd;) {
    const first = cursor.offset;
    const { end, offsetSize } = readExtent(cursor);
    const [version, unit, addressSize, segmentSize] = [
      cursor.u16(),
      readOffset(cursor, offsetSize),
      cursor.u8(),
      cursor.u8(),
    ];
    if (version === 2 && addressSize === 8 && segmentSize === 0) {
      const ranges = listed.get(unit) ?? [];
      listed.set(unit, ranges);
      cursor.offset = first + Math.ceil((cursor.offset - first) / PAIR_SIZE) * PAIR_SIZE;
      while (cursor.offset + PAIR_SIZE <= end) {
        const start = cursor.address();
        ranges.push({ start, end: start + cursor.u64() });
      }
    }
    cursor.offset = end;
  }
  return listed;
}
