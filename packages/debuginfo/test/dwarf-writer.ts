// Writes DWARF by hand, for what the standard allows and GCC does not write, and for what no compiler would.
import { AT, FORM, TAG } from '../src/dwarf/constants.ts';
import { Dwarf } from '../src/dwarf/index.ts';
import { Elf } from '../src/elf/index.ts';
import { elfOf, fields, sized } from './elf-writer.ts';

const leb = (value) => (value < 128 ? [value] : [(value & 127) | 128, ...leb(value >> 7)]);

export const text = (value) => ['string', Buffer.from(`${value}\0`)];
export const number = (form, size, value) => [form, fields([size, value])];
export const code = (start, size) => ({ lowPc: number('addr', 8, start), highPc: number('data4', 4, size) });
export const expression = (...bytes) => ['exprloc', Buffer.of(bytes.length, ...bytes)];

/** An entry is `[tag, attributes, children]`, and an attribute `[form, bytes]`. `sections` are by their short names. */
export function sectionsOf(children, { version = 4, root = {}, units = 1, ...sections } = {}) {
  const codes = new Map();
  function encode([tag, attributes = {}, inner]) {
    const specifications = Object.entries(attributes).flatMap(([name, [form]]) => [...leb(AT[name]), FORM[form]]);
    const shape = [TAG[tag] ?? tag, inner ? 1 : 0, ...specifications, 0, 0].join();
    if (!codes.has(shape)) codes.set(shape, codes.size + 1);
    const rest = inner ? [...inner.map(encode), Buffer.of(0)] : [];
    return Buffer.concat([
      Buffer.of(codes.get(shape)),
      ...Object.values(attributes).map(([, bytes]) => bytes),
      ...rest,
    ]);
  }
  const header = version === 5 ? fields([2, 5], [1, 1], [1, 8], [4, 0]) : fields([2, version], [4, 0], [1, 8]);
  const info = Buffer.concat(Array(units).fill(sized(header, encode([0x11, root, children]))));
  const abbrev = Buffer.from([...[...codes].flatMap(([shape, code]) => [code, ...shape.split(',')]), 0]);
  return Object.entries({ info, abbrev, ...sections }).map(([name, bytes]) => ({ name: `.debug_${name}`, bytes }));
}

export const dwarfOf = (...args) => new Dwarf({ debug: new Elf(elfOf(sectionsOf(...args))) });

/** A line table of DWARF 4, in which a special opcode of 13 + n moves n bytes on, on the same line. */
export function lineTable(folders, files, program) {
  const rest = [
    Buffer.of(1, 1, 1, 0, 1, 13, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1),
    folders,
    Buffer.of(0),
    files,
    Buffer.of(0),
  ];
  return sized(fields([2, 4]), sized(...rest), program);
}
