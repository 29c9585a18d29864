// Makes a file's compact unwind table. The file may be anyone's, so time and memory are bounded by its caller's limit.
import type { Architecture } from '@tapline/module';
import { leafRule, type Rule } from '@tapline/module/image';
import { Cursor } from '../bytes.ts';
import type { Elf } from '../elf/elf.ts';
import { SEGMENT_TYPE } from '../elf/headers.ts';
import { malformed } from '../errors.ts';
import { readDescriptions, readPointer, type Description } from './descriptions.ts';
import { FrameMachine } from './instructions.ts';
import { isSameRule, Rows, type UnwindTable } from './rows.ts';
import { followedRegisters, ruleOf, stubPushOffset } from './rules.ts';
import { undescribedCode, type Stretch } from './undescribed.ts';

const SEGMENT_UNWIND_HEADER = 0x6474e550;
const LARGEST_SECTION = 32 << 20;
const MOST_CODE_SEGMENTS = 16;
const STUB_SIZE = 16;
/** A gap this small after a function is padding, or the system call that glibc leaves out of `clone`'s description. */
const LARGEST_PADDING = 31;

/** A file that has lost its section headers still has a segment that points to the section. */
function descriptionsOf(elf: Elf): Description[] {
  const section = elf.section('.eh_frame');
  if (section && section.size > LARGEST_SECTION) throw malformed('DWARF', '.eh_frame is larger than 32 MiB');
  if (section) return readDescriptions(elf.contents(section), Number(section.address));
  const header = elf.segments().find(({ type }) => type === SEGMENT_UNWIND_HEADER);
  if (!header) return [];
  const cursor = new Cursor(elf.slice(header.offset, Math.min(header.fileSize, 12)), 'DWARF', 1);
  const encoding = cursor.u8();
  cursor.skip(2);
  const address = readPointer(cursor, encoding, Number(header.address));
  for (const { type, address: start, offset, fileSize } of elf.segments()) {
    const within = address - Number(start);
    if (type !== SEGMENT_TYPE.load || within < 0 || within >= fileSize) continue;
    return readDescriptions(elf.slice(offset + within, Math.min(fileSize - within, LARGEST_SECTION)), address, true);
  }
  return [];
}

const overlaps = (a: Stretch | Description, b: Stretch | Description): boolean => a.start < b.end && b.start < a.end;

/** All that is known of the file's code, in order of address. */
function piecesOf(elf: Elf, architecture: Architecture, isVdso: boolean): (Stretch | Description)[] {
  const { overriding, lacking } = undescribedCode(elf, architecture, isVdso);
  const described = descriptionsOf(elf).filter((piece) => !overriding.some((other) => overlaps(piece, other)));
  const added = lacking.map((stretch) => {
    let { end } = stretch;
    for (const other of described) if (overlaps(stretch, other)) end = Math.min(end, other.start);
    return { ...stretch, end };
  });
  return [...described, ...overriding, ...added].sort((a, b) => a.start - b.start);
}

/** Gives nothing for a file that says nothing of its frames. Throws if it is malformed, or needs over `mostWords`. */
export function buildUnwindTable(elf: Elf, mostWords: number, isVdso = false): UnwindTable | undefined {
  const { architecture } = elf;
  if (!architecture) return undefined;
  const code = elf
    .segments()
    .filter(({ type, executable }) => type === SEGMENT_TYPE.load && executable)
    // Past this, adding a few bytes to an address leaves it as it was. No process has such addresses.
    .filter(({ address, fileSize }) => Number(address) + fileSize <= Number.MAX_SAFE_INTEGER)
    .slice(0, MOST_CODE_SEGMENTS)
    .map(({ address, offset, fileSize }) => ({ from: Number(address), size: fileSize, offset }));
  const machine = new FrameMachine(followedRegisters(architecture));
  const leaf = leafRule(architecture);
  const rows = new Rows(mostWords);

  for (const piece of piecesOf(elf, architecture, isVdso)) {
    const segment = code.find(({ from, size }) => piece.start >= from && piece.start < from + size);
    if (!segment || piece.end <= piece.start || piece.end - piece.start > segment.size) continue;
    const shift = segment.offset - segment.from;
    if (piece.start + shift < rows.end) continue;
    const { lastRule } = rows;
    if (lastRule && piece.start + shift - rows.end <= LARGEST_PADDING && isSameRule(lastRule, leaf)) {
      rows.add(rows.end, piece.start + shift, leaf);
    }
    const add = (start: number, end: number, rule: Rule | undefined): void =>
      rows.add(start + shift, end + shift, rule);
    if ('rule' in piece) add(piece.start, piece.end, piece.rule);
    else {
      machine.run(piece, (start, end, state) => {
        const pushed = state && stubPushOffset(state);
        if (!pushed) return add(start, end, state && ruleOf(state, piece.common.isSignalFrame, architecture));
        for (let stub = start - (start % STUB_SIZE); stub < end && stub + shift < 2 ** 31; stub += STUB_SIZE) {
          add(stub, Math.min(stub + pushed, end), leaf);
          add(stub + pushed, Math.min(stub + STUB_SIZE, end), { ...leaf, offset: leaf.offset + 8 });
        }
      });
    }
  }
  return rows.pack();
}
