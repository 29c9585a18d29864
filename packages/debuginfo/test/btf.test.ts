import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { Btf, findMember, namedMembers, sizeOfType, typeName } from '../src/index.ts';
import { BtfWriter } from './btf-writer.ts';
import { expectOnlyTypedErrors } from './damage.ts';

function sample() {
  const w = new BtfWriter();
  const int = w.int('int', 4, true);
  const char = w.int('char', 1, false);
  w.add('forward', 'node', 0);
  const text = w.add('pointer', '', w.add('typeTag', 'user', w.add('const', '', char)));
  const bytes = w.add('array', '', 0, { extra: [char, int, 4] });
  const either = w.add('union', '', 4, {
    items: [
      ['word', int, 0],
      ['bytes', bytes, 0],
    ],
  });
  const items = [
    ['name', text, 0],
    ['', either, 64],
    ['level', int, (5 << 24) | 99],
  ];
  const node = w.add('struct', 'node', 16, { items, flag: true });
  w.add('declarationTag', 'node', node, { extra: [-1] });
  w.add('typedef', 'node_t', w.add('volatile', '', node));
  w.add('struct', 'old', 4, { items: [['few', w.int('int', 4, true, 3), 2]] });
  w.add('enum', 'sign', 4, { items: [['MINUS', -1]], flag: true });
  w.add('enum', '', 4, {
    items: [
      ['LOW', 1],
      ['HIGH', 0x80000000],
    ],
  });
  w.add('enum64', 'wide', 8, { items: [['TOP', 1, 0xffffffff]] });
  const float = w.add('float', 'double', 8);
  const prototype = w.add('prototype', '', int, {
    items: [
      ['format', w.add('restrict', '', text)],
      ['scale', float],
      ['', 0],
    ],
  });
  const print = w.add('function', 'print', prototype);
  w.add('section', '.data', 4, { items: [[w.add('variable', 'count', int, { extra: [1] }), 0, 4]] });
  return { w, node, print };
}

test('members are found through typedefs and anonymous members, in a definition rather than a declaration', () => {
  const btf = new Btf(sample().w.bytes());
  expect([btf.sizeOf('node'), btf.sizeOf('struct node'), btf.sizeOf('union node')]).toEqual([16, 16, undefined]);
  expect([btf.memberOffset('node_t', 'bytes'), btf.memberOffset('node', 'none')]).toEqual([8, undefined]);
  expect(namedMembers(btf.findType('node')).map(({ name, type }) => `${name}:${typeName(type)}`)).toEqual([
    'name:char const*',
    'word:int',
    'bytes:char[]',
    'level:int',
  ]);
  expect(findMember(btf.findType('node'), 'name').type.target).toMatchObject({ kind: 'tagged', tag: 'user' });
});

test('bit fields are read in both of their encodings', () => {
  const btf = new Btf(sample().w.bytes());
  expect(findMember(btf.findType('node'), 'level')).toMatchObject({ bitOffset: 99, bitSize: 5 });
  expect(findMember(btf.findType('old'), 'few')).toMatchObject({ bitOffset: 2, bitSize: 3 });
});

test('enumerators keep their sign and all 64 bits', () => {
  const btf = new Btf(sample().w.bytes());
  expect([btf.enumerator('sign', 'MINUS'), btf.enumerator('sign', 'TOP')]).toEqual([-1n, undefined]);
  expect(['HIGH', 'TOP', 'node'].map((name) => btf.constant(name))).toEqual([
    0x80000000n,
    0xffffffff00000001n,
    undefined,
  ]);
});

test('functions and variables have types', () => {
  const { w, print } = sample();
  const btf = new Btf(w.bytes());
  const { id, type } = btf.findFunction('print');
  expect([id, type.variadic, typeName(type.returns)]).toEqual([print, true, 'int']);
  expect(type.parameters.map(({ name, type }) => `${name}:${typeName(type)}`)).toEqual([
    'format:char const* restrict',
    'scale:double',
  ]);
  expect(typeName(btf.variableType('count'))).toBe('int');
  expect(btf.findType('print')).toBeUndefined();
});

test("a module's BTF continues its kernel's ids and strings", () => {
  const { w, node } = sample();
  const split = new BtfWriter(w);
  split.add('struct', 'list', 24, { items: [['name', node, 64]] });
  const id = split.add('function', 'level', split.add('prototype', '', 0));
  const kernel = new Btf(w.bytes());
  const module = new Btf(split.bytes(), kernel);
  expect(findMember(module.findType('list'), 'name').type).toBe(kernel.findType('node'));
  expect([module.findFunction('level').id, module.findFunction('print'), module.constant('LOW')]).toEqual([
    id,
    undefined,
    1n,
  ]);
  expect(kernel.findType('list')).toBeUndefined();
  expect(() => new Btf(split.bytes())).toThrow(/needs its kernel's/);
});

test('records of inlined calls are passed over, and so is any newer kind whose size the file gives', () => {
  const w = new BtfWriter();
  const parameter = w.add(20, '', 8, { extra: [8], items: [[5], [6]] });
  w.add(22, 'after', 0, { items: [[0, w.add(21, '', 0, { items: [[parameter]] }), 64]] });
  w.add('struct', 'between', 12);
  expect(new Btf(w.bytes()).sizeOf('between')).toBe(12);
  w.add(23, 'after', 0, { extra: [0, 0], items: [[0], [0], [0]] });
  w.add('struct', 'after', 24);
  expect(new Btf(w.bytes([...Array(23).fill(0), 8 | (4 << 8)])).sizeOf('after')).toBe(24);
  expect(() => new Btf(w.bytes()).sizeOf('after')).toThrow(/unknown kind 23/);
});

test('an enum that is defined is preferred to one that is declared', () => {
  const w = new BtfWriter();
  w.add('enum', 'state', 4);
  w.add('enum', 'state', 4, { items: [['READY', 3]] });
  expect(new Btf(w.bytes()).enumerator('state', 'READY')).toBe(3n);
});

test('bytes at any alignment are read', () => {
  expect(new Btf(Buffer.concat([Buffer.alloc(1), sample().w.bytes()]).subarray(1)).sizeOf('node')).toBe(16);
});

test('a type that contains itself is an error, not a hang', () => {
  const w = new BtfWriter();
  w.add('typedef', 'loop', 1);
  expect(() => new Btf(w.bytes()).sizeOf('loop')).toThrow(/in terms of itself/);
});

test('damage gives only typed errors', () => {
  const sound = sample().w.bytes();
  for (let length = 0; length < sound.length; length++)
    expect(() => new Btf(sound.subarray(0, length))).toThrow(/unusable BTF/);
  const read = (bytes) => {
    const btf = new Btf(bytes);
    const node = btf.findType('struct node');
    for (const { type } of node ? namedMembers(node) : []) [typeName(type), sizeOfType(type)].join();
    btf.findFunction('print')?.type.parameters.map(({ type }) => typeName(type));
    return [btf.constant('TOP'), btf.names('typedef'), btf.memberOffset('old', 'few')];
  };
  expectOnlyTypedErrors(sound, read, { runs: 3000 });
});

testWith('btf', 'bpftool')("every struct and function of this kernel's is as bpftool reads it", () => {
  const path = '/sys/kernel/btf/vmlinux';
  const { types } = JSON.parse(
    execFileSync('bpftool', ['-j', 'btf', 'dump', 'file', path], { encoding: 'utf8', maxBuffer: Infinity }),
  );
  const firstOfEachName = (kind) => [
    ...new Map(
      types
        .filter((type) => type.kind === kind && type.name !== '(anon)')
        .reverse()
        .map((type) => [type.name, type]),
    ).values(),
  ];
  const btf = new Btf(readFileSync(path));
  const structs = firstOfEachName('STRUCT');
  expect(structs.length).toBeGreaterThan(1000);
  const ours = ({ size, members }) =>
    `${size} ${members.map(({ name, bitOffset }) => `${name || '(anon)'}@${bitOffset}`)}`;
  const theirs = ({ size, members }) => `${size} ${members.map(({ name, bits_offset }) => `${name}@${bits_offset}`)}`;
  expect(structs.filter((struct) => ours(btf.findType(`struct ${struct.name}`)) !== theirs(struct))).toEqual([]);
  expect(firstOfEachName('FUNC').filter(({ name, id }) => btf.findFunction(name).id !== id)).toEqual([]);
});
