// Adding a byte to an ELF file moves all that follows it. So an input can be a few sections with a mark between them,
// which then take the place of those in a sound file.
import { Elf } from '../../packages/debuginfo/src/elf/index.ts';

const MARK = '\n--\n';
const SECTIONS_OFFSET = 40;
const SECTION = { size: 64, flags: 8, offset: 24, length: 32 };
const COMPRESSED = 0x800n;

export function sectionsOf(program, names) {
  const elf = new Elf(program);
  const texts = names.map((name) => (elf.section(name) ? elf.contents(elf.section(name)).toString('latin1') : ''));
  return Buffer.from(texts.join(MARK), 'latin1');
}

/** Gives a function from an input to a file. `program` has a section of each name. */
export function grafting(program, names) {
  const sections = new Elf(program).sections();
  const headers = names.map(
    (name) =>
      Number(program.readBigUInt64LE(SECTIONS_OFFSET)) +
      SECTION.size * sections.findIndex((section) => section.name === name),
  );
  return (input) => {
    const file = Buffer.concat([program, input]);
    const texts = input.toString('latin1').split(MARK);
    let offset = program.length;
    headers.forEach((header, index) => {
      const text = texts[index] ?? '';
      // A compressed section starts with its method, which is 1 for zlib, and a word of zeros.
      file.writeBigUInt64LE(text.startsWith('\x01\0\0\0\0\0\0\0') ? COMPRESSED : 0n, header + SECTION.flags);
      file.writeBigUInt64LE(BigInt(Math.min(offset, file.length)), header + SECTION.offset);
      file.writeBigUInt64LE(BigInt(text.length), header + SECTION.length);
      offset += text.length + MARK.length;
    });
    return file;
  };
}
