// Unwind tables, as they are made for the eBPF unwinder, and as DWARF's locations use them.
import { FrameTable } from '../../../packages/debuginfo/src/dwarf/frames.ts';
import { Elf, isElf } from '../../../packages/debuginfo/src/elf/index.ts';
import { buildUnwindTable, findRule } from '../../../packages/debuginfo/src/unwind/index.ts';
import { grafting, sectionsOf } from '../sections.js';
import { unlessRefused } from '../verdict.js';
import { forArm64, sampleProgram } from '../workshop.js';

const SECTIONS = ['.eh_frame', '.debug_frame'];
const MOST_WORDS = 1 << 16;
const SECTIONS_OFFSET = 40;

function withoutSectionHeaders(program) {
  return Buffer.from(program).fill(0, SECTIONS_OFFSET, SECTIONS_OFFSET + 8);
}

export default function unwind(workshop) {
  const programs = [
    sampleProgram(workshop, 'plain', '-O2 -s'),
    sampleProgram(workshop, 'aligned', '-O0 -s -mstackrealign -mpreferred-stack-boundary=6'),
    sampleProgram(workshop, 'classes', '-O2 -s', { compiler: 'g++', source: 'classes.cc' }),
    ...forArm64(workshop, '-O2 -s -mbranch-protection=standard'),
  ];
  const both = sampleProgram(workshop, 'both', '-O2 -g1 -fno-asynchronous-unwind-tables');
  const graft = grafting(both, SECTIONS);
  function read(input) {
    const elf = new Elf(isElf(input) ? input : graft(input));
    const start = Number(elf.section('.text')?.address ?? 0);
    const addresses = [-20, 0, 9, 70, 150].map((distance) => start + distance);
    for (const section of SECTIONS.flatMap((name) => elf.section(name) ?? [])) {
      const frames = new FrameTable(elf.contents(section), Number(section.address) || undefined);
      unlessRefused(() => addresses.map((address) => frames.callFrameAddress(address)));
    }
    const table = buildUnwindTable(elf, MOST_WORDS, input.length % 3 === 0);
    return table && addresses.map((address) => findRule(table, address));
  }
  const grafts = [...programs, both].map((program) => sectionsOf(program, SECTIONS));
  return { seeds: [...programs, withoutSectionHeaders(programs[0]), ...grafts], read };
}
