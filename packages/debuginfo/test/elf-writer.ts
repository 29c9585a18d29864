// Writes ELF files by hand, for the shapes that no linker makes.

/** Little-endian fields, each given as [size, value]. */
export function fields(...items) {
  return Buffer.concat(
    items.map(([size, value]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer).subarray(0, size)),
  );
}

/** With its length in front, as DWARF's units and tables have it. */
export const sized = (...parts) => Buffer.concat([fields([4, Buffer.concat(parts).length]), ...parts]);

/** A section is `{ name, type, link, address, bytes }`. Those with the same `bytes` share them. They count from 2. */
export function elfOf(sections, code = undefined, machine = 62) {
  const names = [...new Set(sections.map(({ name = '' }) => name))].map((name) => `${name}\0`).join('');
  const all = [{ bytes: Buffer.alloc(0) }, { type: 3, bytes: Buffer.from(`\0${names}`) }, ...sections];
  const bodies = [...new Set(all.map(({ bytes }) => bytes))];
  const offsetOf = (body) => bodies.slice(0, bodies.indexOf(body)).reduce((sum, { length }) => sum + length, 120);
  const nameOffsets = new Map(
    [...new Set(all.map(({ name }) => name))].map((name) => [name, name ? names.indexOf(`${name}\0`) + 1 : 0]),
  );
  const headers = all.map(({ name, type = 1, link = 0, address = 0, bytes }) =>
    fields(
      [4, nameOffsets.get(name)],
      [4, type],
      [8, 0],
      [8, address],
      [8, offsetOf(bytes)],
      [8, bytes.length],
      [8, link],
      [8, 4],
      [8, 0],
    ),
  );
  const sectionsOffset = bodies.reduce((sum, { length }) => sum + length, 120);
  return Buffer.concat([
    fields([8, 0x010102464c457f], [8, 0], [2, 2], [2, machine], [4, 1], [8, 0], [8, 64], [8, sectionsOffset]),
    fields([4, 0], [2, 64], [2, 56], [2, code ? 1 : 0], [2, 64], [2, all.length], [2, 1]),
    fields([4, 1], [4, 5], [8, 0], [8, code?.address ?? 0], [8, 0], [8, code?.size ?? 0], [8, 0], [8, 0]),
    ...bodies,
    ...headers,
  ]);
}
