// Each case must print what the real SystemTap printed, from DWARF 4 and from DWARF 5.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { printed, testWith } from '../../support/index.ts';
import { builtPrograms } from './built.ts';
import { CASES } from './catalogue.js';

const programs = builtPrograms();

for (const { name, script, recording, program, levels } of CASES) {
  for (const flags of levels.flatMap((level) => [`${level} -gdwarf-4`, `${level} -gdwarf-5`])) {
    testWith('uprobes', 'gcc')(`${name}, built with ${flags}`, async ({ box }) => {
      const outcome = await box.run(['tapline', script, '-c', `./${program}`], { cwd: programs(flags) });
      expect(outcome).toEqual(printed(readFileSync(recording, 'utf8')));
    });
  }
}
