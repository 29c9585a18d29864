// Source lines by address, against what addr2line says.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import { builtPrograms } from '../../../test/probes/process/built.ts';
import { testWith } from '../../../test/support/index.ts';
import { SourceLines } from '../src/dwarf/index.ts';
import { Elf } from '../src/elf/index.ts';

const programs = builtPrograms();

testWith('gcc', 'readelf').for(['-O0 -gdwarf-4', '-O0 -gdwarf-5 -gdwarf64'])(
  'the lines of %s are the same with and without an index of addresses',
  (flags) => {
    const indexed = join(programs(flags), 'shapes');
    const bare = `${indexed}.bare`;
    execFileSync('objcopy', ['--remove-section=.debug_aranges', indexed, bare]);
    const [withIndex, without] = [indexed, bare].map((path) => new Elf(readFileSync(path)));
    expect(withIndex.section('.debug_aranges').size).toBeGreaterThan(0);

    const { address, size } = withIndex.section('.text');
    const addresses = Array.from({ length: size }, (_, offset) => Number(address) + offset);
    const input = addresses.map((each) => each.toString(16)).join('\n');
    // addr2line misreads 64-bit DWARF, and the code is the same.
    const reference = join(programs('-O0 -gdwarf-4'), 'shapes');
    const expected = execFileSync('addr2line', ['--basenames', '-e', reference], { input, encoding: 'utf8' })
      .trimEnd()
      .split('\n')
      .map((line) => /^\S+:[1-9]\d*/.exec(line)?.[0]);
    expect(new Set(expected).size).toBeGreaterThan(10);
    for (const elf of [withIndex, without]) {
      const lines = new SourceLines(elf);
      const found = addresses.map((each) => lines.at(each));
      expect(found.map((place) => place && `${basename(place.file)}:${place.line}`)).toEqual(expected);
    }
  },
);
