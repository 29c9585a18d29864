// DWARF: entries, types, lines, lists and expressions, read directly and through the compiler.
import { cutIntoPages, Dwarf, PagedSections, SourceLines } from '../../../packages/debuginfo/src/dwarf/index.ts';
import { Elf, isElf } from '../../../packages/debuginfo/src/elf/index.ts';
import { compileNowAndThen, kernelTypes } from '../compiling.js';
import { grafting, sectionsOf } from '../sections.js';
import { walkTypes } from '../type-walk.js';
import { unlessRefused } from '../verdict.js';
import { made, sampleProgram, scriptsIn } from '../workshop.js';

const SECTIONS = 'info abbrev str line line_str loclists rnglists loc ranges types frame addr str_offsets aranges'
  .split(' ')
  .map((name) => `.debug_${name}`);
const FLAGS = [
  '-O2 -gdwarf-5',
  '-O2 -gdwarf-5 -gdwarf64 -fdebug-types-section',
  '-O2 -gdwarf-5 -gz',
  '-O2 -gdwarf-4 -fdebug-types-section',
  '-O0 -gdwarf-5 -fno-asynchronous-unwind-tables',
  '-O0 -gdwarf-2',
];
const MOST_FUNCTIONS = 12;

function askOfFunction(dwarf, instance, lines) {
  const { entry, address, isExternal, linkageName, isRejoinedPart } = instance;
  const rows = instance.rows();
  const variables = [undefined, rows[rows.length >> 1], rows.at(-1)].flatMap((row) =>
    dwarf.variables(instance, row?.address ?? address, row),
  );
  for (const variable of variables) unlessRefused(variable.storage);
  walkTypes([dwarf.returnType(instance), ...variables.map(({ type }) => type)]);
  const names = [isExternal, linkageName, isRejoinedPart, entry.qualifiedName];
  return [names, instance.declaration(), instance.labels(), lines.at(address + 1), dwarf.globals('root', instance)];
}

/** As a kernel's is read. */
function inPages(elf) {
  const cut = new Map(cutIntoPages(elf).map((section) => [section.name, section]));
  const sizes = new Map([...cut].map(([name, { size }]) => [name, size]));
  return { debug: new PagedSections(sizes, (name, page) => cut.get(name).pages[page]), unitOffsets: [0] };
}

export default function dwarf(workshop) {
  const programs = [
    ...FLAGS.map((flags, index) => sampleProgram(workshop, `program-${index}`, flags)),
    sampleProgram(workshop, 'classes', '-O1 -g', { compiler: 'g++', source: 'classes.cc' }),
  ];
  const additions = SECTIONS.map((name) => `--add-section ${name}=byte`).join(' ');
  const graft = grafting(
    sampleProgram(workshop, 'bare', '-O2', { afterwards: `echo >byte; objcopy ${additions} bare` }),
    SECTIONS,
  );
  const [btf, scripts] = [kernelTypes(workshop), scriptsIn('process.stp')];
  function read(input) {
    const program = isElf(input) ? input : graft(input);
    const elf = new Elf(program);
    const dwarf = new Dwarf(
      input.length % 32 === 0 ? inPages(elf) : { program: elf, debug: elf, shared: input.length % 2 ? elf : undefined },
    );
    const lines = new SourceLines(elf);
    unlessRefused(() => compileNowAndThen(input, scripts, { btf, program }));
    unlessRefused(() =>
      walkTypes(['node_t', 'struct two', 'outer::inner::Derived'].map((name) => dwarf.findType(name))),
    );
    unlessRefused(() =>
      ['calls', 'outer::inner::root'].flatMap((name) => dwarf.globals(name)).map(({ storage }) => storage()),
    );
    dwarf.outOfLineFunctions();
    for (const instance of dwarf.functions().slice(0, MOST_FUNCTIONS))
      unlessRefused(() => askOfFunction(dwarf, instance, lines));
  }
  const module = made(workshop, 'module', 'gcc -c -O2 -g -o module sample.c');
  return { seeds: [...programs.map((program) => sectionsOf(program, SECTIONS)), module], read };
}
