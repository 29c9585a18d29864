// What DWARF allows, and the programs of the other tests do not show.
import { execSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { Dwarf } from '../src/dwarf/index.ts';
import { Elf } from '../src/elf/index.ts';
import { code, dwarfOf, expression, lineTable, number, text } from './dwarf-writer.ts';
import { fields } from './elf-writer.ts';

const hex = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
const register = (number) => ({ kind: 'value', value: { op: 'register', number } });
const withVariable = (attributes) => [['subprogram', code(64, 16), [['variable', { name: text('x'), ...attributes }]]]];

function storageAt(dwarf, address) {
  return dwarf.variables(dwarf.functions()[0], address)[0].storage();
}

test('a default location holds only where no other does', () => {
  const dwarf = dwarfOf(withVariable({ location: number('secOffset', 4, 0) }), {
    version: 5,
    loclists: hex('05 01 51  04 40 48 01 52  00'),
  });
  expect([storageAt(dwarf, 66), storageAt(dwarf, 74)]).toEqual([register(2), register(1)]);
});

test('a flag that is 0 is not set', () => {
  const flag = (value) => number('flag', 1, value);
  const dwarf = dwarfOf([
    ...withVariable({ declaration: flag(0), location: expression(0x53) }),
    ...[0, 1].map((value) => ['subprogram', { ...code(128, 16), external: flag(value) }]),
  ]);
  expect(dwarf.functions().map(({ isExternal }) => isExternal)).toEqual([false, false, true]);
  expect(storageAt(dwarf, 64)).toEqual(register(3));
});

test('a constant can have 16 bytes', () => {
  const dwarf = dwarfOf(withVariable({ constValue: ['data16', fields([8, 5], [8, 6])] }), { version: 5 });
  expect(storageAt(dwarf, 64).pieces.map(({ storage }) => storage.value.value)).toEqual([5n, 6n]);
});

test('a table of addresses cannot start at one of its own', () => {
  const index = number('addrx1', 1, 0);
  const dwarf = dwarfOf([['subprogram', { lowPc: index }]], { version: 5, root: { addressesBase: index } });
  expect(() => dwarf.functions()[0].address).toThrow(expect.objectContaining({ code: 'bad-dwarf' }));
});

test('in Rust, a method can lie inside its type', () => {
  const method = ['structure', {}, [['subprogram', { name: text('new'), ...code(64, 16) }]]];
  const dwarf = dwarfOf([method], { root: { language: number('data2', 2, 0x1c) } });
  expect(dwarf.functions().map(({ name }) => name)).toEqual(['new']);
});

test('a line program can name a file, setting its address starts the views afresh, and file 0 is none', () => {
  const [setAddress, defineFile] = ['00 09 02 4000000000000000', '00 08 03 622e6300 000000'];
  const dwarf = dwarfOf([['subprogram', { ...code(64, 16), declFile: number('data1', 1, 0) }]], {
    root: { lineTable: number('secOffset', 4, 0) },
    line: lineTable(
      hex(''),
      hex('612e6300 000000'),
      hex(`${setAddress} 01 01 ${defineFile} 04 02 ${setAddress} 01 0f`),
    ),
  });
  const [instance] = dwarf.functions();
  expect(instance.rows().map(({ file, address, view }) => `${file} ${address}.${view}`)).toEqual([
    'a.c 64.0',
    'a.c 64.1',
    'b.c 64.0',
    'b.c 66.0',
  ]);
  expect(instance.declaration()).toBeUndefined();
});

test("a row at the end of a sequence is not the next function's", () => {
  const [at64, at66, end] = ['00 09 02 4000000000000000', '00 09 02 4200000000000000', '00 01 01'];
  const dwarf = dwarfOf([['subprogram', code(66, 2)]], {
    root: { lineTable: number('secOffset', 4, 0) },
    line: lineTable(hex(''), hex(''), hex(`${at66} 03 09 01 02 02 ${end}  ${at64} 01 0f ${end}`)),
  });
  expect(dwarf.functions()[0].rows()).toMatchObject([{ address: 66, line: 10 }]);
});

function built(box, command, sources) {
  for (const [name, source] of Object.entries(sources)) writeFileSync(box.path(name), source);
  execSync(`${command} -o program`, { cwd: box.path('.') });
  return new Dwarf({ debug: new Elf(readFileSync(box.path('program'))) });
}

testWith('gcc', 'g++')('C++: a lambda in a function that was inlined, and the symbols of DWARF 3', ({ box }) => {
  const dwarf = built(box, 'g++ -O2 -gdwarf-3 a.cc', {
    'a.cc': `static inline int run(int n) { return [](int x) __attribute__((noipa)) { return 7 * x; }(n); }
      int twice(int n) { return run(n) + run(n + 1); }
      int main() {}`,
  });
  expect(dwarf.outOfLineFunctions().map(({ linkageName }) => linkageName)).toContain('_Z5twicei');
  expect(dwarf.functions().map(({ name }) => name)).toContain('operator()');
});

testWith('gcc', 'g++')('C++: a declared type is completed from its own namespace, as a class too', ({ box }) => {
  const dwarf = built(box, 'g++ -g a.cc b.cc c.cc', {
    'a.cc': 'namespace one { struct Impl { char small; } value; }',
    'b.cc': 'namespace two { struct Impl; } two::Impl *pointer; int main() {}',
    'c.cc': 'namespace two { class Impl { long large[4]; } value; }',
  });
  expect(dwarf.globals('pointer')[0].type.target.size).toBe(32);
});

testWith('gcc')(
  "a declaration's file is spelt as its rows' is, though only the link knew the real folder",
  ({ box }) => {
    const command = 'gcc -O2 -g -flto -ffile-prefix-map=$(pwd -P)=. -c a.c && gcc -O2 -g -flto a.o';
    const [main] = built(box, command, { 'a.c': 'int main(int count) {\n  return count;\n}' }).functions();
    expect(main.rows()[0].file).toMatch(/^\/.*\/a\.c$/);
    expect(main.declaration().file).toBe(main.rows()[0].file);
  },
);
