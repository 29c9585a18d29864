// Small files that ask for far more time or memory than their size. The runtime reads whatever a process has mapped.
import { expect, test } from 'vitest';
import { demangle } from '../src/demangle/index.ts';
import { SourceLines } from '../src/dwarf/index.ts';
import { Elf, readLinkageStubs, readMarkers } from '../src/elf/index.ts';
import { Btf } from '../src/index.ts';
import { buildUnwindTable } from '../src/unwind/index.ts';
import { BtfWriter } from './btf-writer.ts';
import { code, dwarfOf, lineTable, number, text } from './dwarf-writer.ts';
import { elfOf, fields, sized } from './elf-writer.ts';

const MANY = 30_000;
const LONG = 'x'.repeat(1 << 20);
const strings = (text = LONG) => ({ bytes: Buffer.from(`${text}\0`) });
const repeated = (piece, times = MANY) => Buffer.alloc(piece.length * times, piece);
const open = (...args) => new Elf(elfOf(...args));
const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringContaining(message) });

const symbols = (type, count) => ({ type, link: 2, bytes: Buffer.alloc(24 * count) });
const dynamic = (tag, count) => ({ type: 6, link: 2, bytes: repeated(fields([8, tag], [8, 0]), count) });
const note = (owner, type, data) =>
  Buffer.concat([fields([4, 8], [4, data.length], [4, type]), Buffer.from(owner.padEnd(8, '\0')), data]);

test.each([
  ['symbols', () => open([strings(), symbols(2, MANY)]).symbols()],
  ['sections', () => open(Array(MANY).fill({ name: LONG, bytes: Buffer.alloc(0) })).sections()],
  ['libraries', () => open([strings(), dynamic(1, MANY)]).dependencies()],
  [
    'stubs',
    () =>
      readLinkageStubs(
        open([strings(), symbols(11, 1), { type: 4, address: 1, bytes: repeated(fields([8, 0], [8, 7], [8, 0])) }]),
      ),
  ],
])('%s whose names are all one long string are refused', (_, read) => {
  expect(read).toThrow(refusal('bad-elf', 'names overlap'));
});

test('a few symbols may share a long name', () => {
  const elf = open([strings(), symbols(2, 3)]);
  expect(elf.symbolTable(elf.sections()[3]).map(({ name }) => name.length)).toEqual(Array(3).fill(LONG.length));
});

test('more segments than Linux loads are refused', () => {
  const bytes = elfOf([{ bytes: Buffer.alloc(56 * MANY) }]);
  bytes.writeUInt16LE(MANY, 56);
  expect(new Elf(bytes).segments).toThrow(refusal('bad-elf', 'segments'));
});

test('a search path of a million folders is refused', () => {
  expect(open([strings(':'.repeat(1e6)), dynamic(29, 1)]).dependencies).toThrow(refusal('bad-elf', 'folders'));
});

test('sections that all hold the same notes are refused, and very many notes in one are read', () => {
  const empty = Buffer.alloc(12 * MANY);
  expect(open(Array(MANY).fill({ type: 7, bytes: empty })).buildId).toThrow(refusal('bad-elf', 'notes overlap'));
  expect(open([{ type: 7, bytes: Buffer.concat([empty, note('GNU', 3, Buffer.of(1, 2, 3, 4))]) }]).buildId()).toBe(
    '01020304',
  );
});

test("a marker's arguments are bounded", () => {
  const marker = note('stapsdt', 3, Buffer.concat([Buffer.alloc(26), strings('['.repeat(1e6)).bytes]));
  expect(() => readMarkers(open([{ type: 7, bytes: marker }]))).toThrow(refusal('bad-elf', 'arguments'));
});

test('a name in BTF is bounded, and spaces in a spelling cost nothing', () => {
  const writer = new BtfWriter();
  writer.add('typedef', LONG, 0);
  const btf = new Btf(writer.bytes());
  expect(() => btf.names('typedef')).toThrow(refusal('bad-btf', 'longer than'));
  expect(btf.findType(`a${' '.repeat(4e6)}b`)).toBeUndefined();
});

/** DWARF 4 units that each have only a root, with these attributes. */
function units(attributes, values, others = []) {
  const unit = sized(fields([2, 4], [4, 0], [1, 8], [1, 1]), values);
  const shape = Buffer.concat([Buffer.of(1, 0x11, 0), attributes, Buffer.alloc(3)]);
  return new SourceLines(
    open([{ name: '.debug_info', bytes: repeated(unit) }, { name: '.debug_abbrev', bytes: shape }, ...others]),
  );
}

test('units that all share one long list of ranges are refused', () => {
  const list = Buffer.concat([repeated(fields([8, 16], [8, 32])), Buffer.alloc(16)]);
  const lines = units(Buffer.of(0x55, 0x17), fields([4, 0]), [{ name: '.debug_ranges', bytes: list }]);
  expect(() => lines.at(20)).toThrow(refusal('bad-dwarf', 'tables overlap'));
});

test('entries with countless attributes that take no room are refused', () => {
  const lines = units(repeated(Buffer.of(0x3f, 0x19), 1e6), Buffer.alloc(0));
  expect(() => lines.at(20)).toThrow(refusal('bad-dwarf', 'too many attributes'));
});

const FIRST = number('secOffset', 4, 0);
const many = (entry, count = 2000) => Array(count).fill(entry);
const longList = (item, count = 4000) => Buffer.concat([repeated(item, count), Buffer.alloc(16)]);
const askOfEach = (dwarf, ask) => dwarf.functions().forEach((instance) => ask(instance, dwarf));

test.each([
  [
    'functions that share one long list of ranges',
    'memory',
    () => dwarfOf(many(['subprogram', { ranges: FIRST }]), { ranges: longList(fields([8, 16], [8, 32])) }),
    (instance) => instance.address,
  ],
  [
    'functions whose names are all ends of one long string',
    'memory',
    () => {
      const named = (_, index) => ['subprogram', { ...code(64, 1), name: number('strp', 4, index) }];
      return dwarfOf(many().map(named), { str: strings(LONG.slice(0, 100_000)).bytes });
    },
    () => undefined,
  ],
  [
    'units that share one long line table',
    'memory',
    () => {
      const line = lineTable(Buffer.alloc(0), Buffer.alloc(0), Buffer.alloc(10_000, 14));
      return dwarfOf([['subprogram', code(64, 1)]], { root: { lineTable: FIRST }, units: 300, line });
    },
    (instance) => instance.rows(),
  ],
  [
    'files that share one long folder',
    'memory',
    () => {
      const line = lineTable(
        strings(LONG.slice(0, 20_000)).bytes,
        repeated(Buffer.of(97, 0, 1, 0, 0), 5000),
        Buffer.of(),
      );
      return dwarfOf([['subprogram', code(64, 1)]], { root: { lineTable: FIRST }, line });
    },
    (instance) => instance.rows(),
  ],
  [
    'variables that share one long list of locations',
    'steps',
    () => {
      const variable = ['parameter', { name: text(''), location: FIRST }];
      const item = Buffer.concat([fields([8, 16], [8, 32], [2, 10_000]), Buffer.alloc(10_000)]);
      return dwarfOf([['subprogram', code(64, 1), many(variable)]], { loc: longList(item, 20) });
    },
    (instance, dwarf) => dwarf.variables(instance, 64).map(({ storage }) => storage()),
  ],
])('a build refuses %s', (_, what, write, ask) => {
  const expected = {
    code: 'bad-dwarf',
    message: expect.stringContaining(`${what} for each of its bytes`),
    remedy: expect.stringContaining('strip -g'),
  };
  expect(() => askOfEach(write(), ask)).toThrow(expect.objectContaining(expected));
});

test("entries that are each both their forerunner's child and its sibling are walked once", () => {
  const [first, size, count] = [12, 17, 100];
  const nest = (depth) => {
    const sibling = number('ref4', 4, first + size * (depth + 1));
    return depth === count ? [] : [['subprogram', { sibling, ...code(64, 1) }, nest(depth + 1)]];
  };
  expect(dwarfOf(nest(0)).functions()).toHaveLength(count);
});

test('a symbol that mentions one long name very often stays as it is', () => {
  const [name, often] = [`60000${LONG.slice(0, 60_000)}`, 20_000];
  for (const symbol of [`_Z1f${name}${'S_'.repeat(often)}`, `_RIC${name}${'B0_'.repeat(often)}E`]) {
    expect(demangle(symbol) === symbol).toBe(true);
  }
});

test('a symbol that nests without end, by its scopes or its back-references, stays as it is', () => {
  const back = (index) => `S${index ? (index - 1).toString(36).toUpperCase() : ''}_`;
  const chain = (link) => Array.from({ length: 40_000 }, (_, index) => link(back(index))).join('');
  const symbols = {
    'local names': `_Z${'Z1fE'.repeat(40_000)}1a`,
    templates: `_Z1f1A${chain((last) => `${last}IE`)}Z${back(40_000)}iE1a`,
    scopes: `_Z1f1A${chain((last) => `Z1fE${last}`)}Z${back(40_000)}iE1a`,
  };
  for (const [kind, symbol] of Object.entries(symbols)) expect(demangle(symbol) === symbol, kind).toBe(true);
});

test('a table of stubs ends, at an address too large to count from, or at the limit', () => {
  const stubsAt = (address) => {
    const common = sized(fields([4, 0]), Buffer.of(1, 0, 1, 0x78, 16));
    const stubs = sized(
      fields([4, common.length + 4], [8, address], [8, 1 << 24]),
      Buffer.from('0f0b770880003f1a3b2a332422', 'hex'),
    );
    return buildUnwindTable(
      open([{ name: '.eh_frame', bytes: Buffer.concat([common, stubs]) }], { address, size: 1 << 24 }),
      1000,
    );
  };
  expect(stubsAt(2 ** 60)).toBeUndefined();
  expect(() => stubsAt(4096)).toThrow(refusal('unwind-table-too-large', 'more than'));
});
