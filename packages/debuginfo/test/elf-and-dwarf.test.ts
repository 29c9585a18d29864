// The readers, against what binutils say of the same programs.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import { builtPrograms } from '../../../test/probes/process/built.ts';
import { testWith } from '../../../test/support/index.ts';
import { Dwarf } from '../src/dwarf/index.ts';
import { evaluate } from '../src/dwarf/expression.ts';
import { Elf, readMarkers } from '../src/elf/index.ts';
import { namedMembers, sizeOfType, typeName } from '../src/index.ts';
import { expectOnlyTypedErrors } from './damage.ts';

const test = testWith('gcc', 'readelf');
const programs = builtPrograms();
const readelf = (...args) => execFileSync('readelf', ['--wide', ...args], { encoding: 'utf8' });

function open(bytes) {
  const elf = new Elf(bytes);
  return new Dwarf({ program: elf, debug: elf });
}

test('the build ID, symbols, file offsets and libraries', () => {
  const path = join(programs('-O2 -gdwarf-5 -no-pie'), 'shapes');
  const bytes = readFileSync(path);
  const elf = new Elf(bytes);
  expect(elf.buildId()).toBe(/Build ID: (\w+)/.exec(readelf('--notes', path))[1]);
  const listed = [...readelf('--syms', path).matchAll(/: (\w+) +\d+ FUNC +\w+ +\w+ +\d+ (\S+)/g)];
  const functions = elf.symbols().filter(({ kind }) => kind === 'function');
  expect(functions.map(({ name, address }) => `${name} ${address}`).sort()).toEqual(
    listed.map(([, address, name]) => `${name} ${BigInt(`0x${address}`)}`).sort(),
  );
  const addressOf = (wanted) => elf.symbols().find(({ name }) => name === wanted).address;
  expect(bytes.readInt32LE(elf.fileOffset(addressOf('total')))).toBe(100);
  expect(elf.fileOffset(addressOf('kept'))).toBeUndefined();
  expect(elf.dependencies()).toEqual({
    libraries: ['libscale.so', 'libc.so.6'],
    searchPath: ['$ORIGIN'],
    isRpath: false,
  });
});

test.for(['-O0 -gdwarf-4', '-O2 -gdwarf-4', '-O2 -gdwarf-5', '-O2 -gdwarf-5 -gdwarf64'])(
  'the line table of %s',
  (flags) => {
    const path = join(programs(flags), 'shapes');
    const listed = [...readelf('--debug-dump=decodedline', path).matchAll(/^(\S+) +(\d+) +0x(\w+) *(\d*) *(x?)$/gm)];
    const units = new Set(
      open(readFileSync(path))
        .functions()
        .map(({ entry }) => entry.unit),
    );
    const rows = [...units].flatMap((unit) => unit.lines().rows());
    expect(rows.length).toBeGreaterThan(50);
    expect(rows.map(({ file, line, address, isStatement }) => [basename(file), line, address, isStatement])).toEqual(
      listed.map(([, file, line, address, , statement]) => [
        file,
        Number(line),
        parseInt(address, 16),
        statement === 'x',
      ]),
    );
  },
);

test.for(['-O2 -gdwarf-2', '-O2 -gdwarf-4', '-O2 -gdwarf-5', '-O2 -gdwarf-4 -fdebug-types-section'])(
  'the types of %s',
  (flags) => {
    const dwarf = open(readFileSync(join(programs(flags), 'shapes')));
    const layout = (name) =>
      namedMembers(dwarf.findType(name)).map(
        ({ name, type, bitOffset, bitSize }) =>
          `${typeName(type)} ${name} ${bitOffset}+${bitSize ?? 8 * sizeOfType(type)}`,
      );
    expect(layout('struct flags')).toEqual(['unsigned int ready 0+1', 'int level 1+4', 'long unsigned int wide 5+40']);
    expect(layout('shape')).toEqual([
      'char const* name 0+64',
      'enum colour colour 64+32',
      'struct point[] corners 96+192',
      'short int[][] grid 288+96',
      'uint32_t word 384+32',
      'uint8_t[] bytes 384+32',
      'uint16_t low 384+16',
      'uint16_t high 400+16',
      'struct flags flags 448+64',
      'struct shape* next 512+64',
    ]);
    expect(dwarf.findType('enum colour')).toMatchObject({
      signed: true,
      enumerators: [{ value: -1n }, { value: 5n }, { value: 6n }],
    });
  },
);

test('an expression that loops, or doubles at each step, is given up on', () => {
  const [skip, lit1, dup, plus] = [0x2f, 0x31, 0x12, 0x22];
  expect(evaluate(Buffer.of(skip, 0xfd, 0xff), {}).kind).toBe('absent');
  expect(evaluate(Buffer.of(lit1, ...Array(60).fill([dup, plus]).flat()), {}).kind).toBe('absent');
  expect(evaluate(Buffer.of(lit1, dup, plus), {}).kind).toBe('memory');
});

test('damage to ELF gives only typed errors', () => {
  const sound = readFileSync(join(programs('-O2 -gdwarf-5'), 'marks'));
  const read = (bytes) => {
    const elf = new Elf(bytes);
    return [elf.symbols(), elf.buildId(), elf.dependencies(), elf.fileOffset(0x1000n), readMarkers(elf)];
  };
  expectOnlyTypedErrors(sound, read, { end: 2048 });
  expectOnlyTypedErrors(sound, read, { start: sound.length - 4096 });
});

test.for(['-O2 -gdwarf-4', '-O2 -gdwarf-5', '-O0 -gdwarf-5'])(
  'damage to the DWARF of %s gives only typed errors',
  (flags) => {
    const sound = readFileSync(join(programs(flags), 'shapes'));
    const read = (bytes) => {
      const dwarf = open(bytes);
      for (const instance of dwarf.functions()) {
        [instance.declaration(), instance.labels(), instance.entry.qualifiedName].join();
        const row = instance.rows().at(-1);
        for (const { type, storage } of dwarf.variables(instance, row?.address ?? instance.address, row))
          [typeName(type), sizeOfType(type), storage()].join();
      }
      const shape = dwarf.findType('struct shape');
      return [shape && namedMembers(shape), dwarf.globals('calls').map(({ storage }) => storage())];
    };
    const elf = new Elf(sound);
    expectOnlyTypedErrors(sound, read, {
      start: elf.section('.debug_info').offset,
      end: elf.section('.symtab').offset,
    });
    const frames = elf.section('.eh_frame');
    expectOnlyTypedErrors(sound, read, { start: frames.offset, end: frames.offset + frames.size, runs: 100 });
  },
);
