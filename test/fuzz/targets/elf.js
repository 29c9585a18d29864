// ELF: headers, symbols, notes, markers, stubs, relocations, compressed symbols, and the links to other files.
import * as readers from '../../../packages/debuginfo/src/elf/index.ts';
import { FunctionExtents, FunctionTable, miniDebugInfo } from '../../../packages/debuginfo/src/elf/naming.ts';
import { moduleBtf, traceableModuleFunctions } from '../../../packages/debuginfo/src/kernel/index.ts';
import { compileNowAndThen, kernelTypes } from '../compiling.js';
import { unlessRefused } from '../verdict.js';
import { forArm64, made, sampleProgram, scriptsIn } from '../workshop.js';

/** As Fedora ships a program. */
const SPLIT = `objcopy --only-keep-debug split inner; xz -k inner; strip split
  printf 'shared\\0\\1\\2' >link; objcopy --add-section .gnu_debugdata=inner.xz --add-section .gnu_debugaltlink=link --add-gnu-debuglink=inner split`;

function nameAddresses(elf) {
  const tables = [
    new FunctionTable(elf, [unlessRefused(() => miniDebugInfo(elf)) ?? []].flat()),
    new FunctionExtents(elf),
  ];
  for (const { address, size } of elf.sections().slice(0, 16)) {
    for (const table of tables) [table.at(Number(address) + size / 2), table.bytes].at(0);
  }
}

export default function elf(workshop) {
  const seeds = [
    sampleProgram(workshop, 'plain', "-O2 -Wl,--no-as-needed,-rpath,'$ORIGIN:/lib' -lm"),
    sampleProgram(workshop, 'guarded', '-O2 -s -fcf-protection -Wl,-z,now'),
    sampleProgram(workshop, 'split', '-O2', { afterwards: SPLIT }),
    made(workshop, 'module', 'gcc -c -O2 -fpatchable-function-entry=2 -o module sample.c'),
    ...forArm64(workshop, '-O2 -mbranch-protection=bti'),
  ];
  const [btf, scripts] = [kernelTypes(workshop), scriptsIn('process.stp')];
  function read(bytes) {
    const elf = new readers.Elf(bytes);
    const [file, open] = [{ path: '/sample', elf }, () => ({ bytes })];
    const questions = [
      () => [elf.fileOffset(0x400n), elf.buildId()],
      () => readers.readMarkers(elf),
      () => readers.readLinkageStubs(elf),
      () => readers.findLibraries(file, open),
      () => readers.findDebugFile(file, open),
      () => [readers.findSharedDebugFile(file, open), readers.sharedBuildId(elf)],
      () => [moduleBtf(elf), traceableModuleFunctions(elf)],
      () => nameAddresses(elf),
      () => compileNowAndThen(bytes, scripts, { btf, program: bytes }),
    ];
    questions.forEach(unlessRefused);
    elf.symbols();
  }
  return { seeds, read };
}
