import { expect, test } from 'vitest';
import { SymbolTable } from '../src/engine/symbols/table.ts';

test("kallsyms is searched in order of address, though modules' lines are not in it", () => {
  const table = new SymbolTable(`0000000000001000 A per_cpu
ffffffff81000000 T _stext
ffffffff81000000 T startup
ffffffff81000040 t last_stext
ffffffffc0000200 t later\t[brd]
ffffffffc0000100 t earlier\t[brd]
`);
  expect(table.find(0xffffffff8100003fn)).toEqual({ name: '_stext', start: 0xffffffff81000000n, size: 0x40n });
  expect(table.find(0xffffffffc0000100n)).toMatchObject({ name: 'earlier', size: 0x100n, owner: 'brd' });
  for (const outside of [0x1000n, 0xffffffff80ffffffn, 0xffffffffc0000200n])
    expect(table.find(outside)).toBeUndefined();
  expect(['_stext', 'per_cpu', 'absent'].map((name) => table.startOf(name))).toEqual([
    0xffffffff81000000n,
    undefined,
    undefined,
  ]);
});
