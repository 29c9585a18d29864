// Call frame information, against the LSB's and DWARF's texts, and against readelf.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { savedAt } from '@tapline/module/image';
import { expect, test } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { FrameTable } from '../src/dwarf/frames.ts';
import { Elf } from '../src/elf/index.ts';
import { readDescriptions } from '../src/unwind/descriptions.ts';
import { buildUnwindTable, findRule } from '../src/unwind/index.ts';
import { FrameMachine } from '../src/unwind/instructions.ts';
import { elfOf, fields, sized } from './elf-writer.ts';

const START = 4096;
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const extended = (...parts) => Buffer.concat([fields([4, 0xffffffff], [8, Buffer.concat(parts).length]), ...parts]);
/** From its version on: the frame is at rsp + 8, and the return address below that. */
const X86_COMMON = '01 00 01 78 10  0c 07 08 90 01';

/** The rules for the first bytes of one function. */
function rulesOf(instructions, { common = X86_COMMON, wrap = sized, machine = 62 } = {}) {
  const first = wrap(fields([4, 0]), hex(common));
  const second = wrap(fields([4, first.length + wrap().length], [8, START], [8, 16]), hex(instructions));
  const section = { name: '.eh_frame', bytes: Buffer.concat([first, second]) };
  const table = buildUnwindTable(new Elf(elfOf([section], { address: START, size: 16 }, machine)), 1000);
  return table && [0, 1, 2].map((offset) => findRule(table, offset));
}

const offsetsOf = (...args) => rulesOf(...args)?.map((rule) => rule?.offset);

test('an entry with a 64-bit length still has a 32-bit id', () => {
  expect(offsetsOf('41 0e 10', { wrap: extended })).toEqual([8, 16, 16]);
});

test('a row can start at a given address, which may not go back', () => {
  expect(offsetsOf('01 0210000000000000 0e 10')).toEqual([8, 8, 16]);
  expect(offsetsOf('42 01 0110000000000000 0e 10')).toEqual([8, 8, undefined]);
});

test('a new offset does not end a rule that is an expression', () => {
  expect(offsetsOf('0f 02 77 20  41 0e 10  41 0d 07')).toEqual([32, 32, 16]);
});

test('descriptions with an unknown augmentation or base address are left out', () => {
  const augmented = (letters, data) => ({
    common: `01 ${Buffer.from(letters).toString('hex')}00 01 78 10 ${data} 0c 07 08 90 01`,
  });
  expect(offsetsOf('00', augmented('zR', '01 04'))).toEqual([8, 8, 8]);
  expect(offsetsOf('00', augmented('zR', '01 34'))).toBeUndefined();
  expect(offsetsOf('00', augmented('zXR', '02 04 1b'))).toBeUndefined();
});

test("arm64's return address is in the column that the table names, and either signing is passed over", () => {
  const inColumn = (column) => ({ common: `01 00 01 78 ${column}  0c 1f 00`, machine: 183 });
  const places = (...args) => rulesOf(...args).map((rule) => rule?.pc);
  const [x15, x30, saved] = [savedAt('inRegister', 15), savedAt('inRegister', 30), savedAt('nearFrame', -8)];
  expect(places('41 8f 01 41 cf', inColumn('0f'))).toEqual([x15, saved, x15]);
  expect(places('2c 41 9e 01 41 de 2d', inColumn('1e'))).toEqual([x30, saved, x30]);
});

test('a long function that the linker dropped does not describe the code that it would reach over', () => {
  const describing = (start, size, instructions) => sized(fields([4, 0], [8, start], [8, size]), hex(instructions));
  const section = [
    sized(fields([4, 0xffffffff]), hex(X86_COMMON)),
    describing(0, 2 * START, '0e 40'),
    describing(START, 16, ''),
  ];
  expect(new FrameTable(Buffer.concat(section)).callFrameAddress(START).right.value).toBe(8n);
});

testWith('gcc', 'readelf').runIf(process.arch === 'x64')(
  "each frame of the C library's is where readelf has it",
  () => {
    const run = (...words) => execFileSync(words[0], words.slice(1), { encoding: 'utf8', maxBuffer: Infinity });
    const path = run('gcc', '-print-file-name=libc.so.6').trim();
    const elf = new Elf(readFileSync(path));
    const section = elf.section('.eh_frame');
    const names = 'rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15'.split(' ');
    const [machine, ours] = [new FrameMachine([]), new Map()];
    for (const description of readDescriptions(elf.contents(section), Number(section.address))) {
      machine.run(description, (start, _, { expression, register, offset }) =>
        ours.set(start, expression ? 'exp' : `${names[register]}+${offset}`),
      );
    }
    const listed = run('readelf', '--debug-dump=frames-interp,no-follow-links', path).matchAll(
      /^([\da-f]{16}) (\S+)/gm,
    );
    const theirs = new Map([...listed].map(([, address, frame]) => [parseInt(address, 16), frame]));
    const inBoth = [...theirs].filter(([address]) => ours.has(address));
    expect(inBoth.length).toBeGreaterThan(0.99 * theirs.size);
    expect(inBoth.filter(([address, frame]) => ours.get(address) !== frame)).toEqual([]);
  },
);
