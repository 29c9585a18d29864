// A program or library that a script names, with its debug information if it has any.
import { TaplineError } from '@tapline/base';
import { Callers, type FrameRule, MachineCode } from '@tapline/debuginfo/code';
import { Dwarf, type FunctionInstance, isDropped } from '@tapline/debuginfo/dwarf';
import {
  DEBUG_ROOT,
  type Elf,
  type ElfSymbol,
  findDebugFile,
  findSharedDebugFile,
  type ReadElf,
} from '@tapline/debuginfo/elf';
import { processFileAt } from '@tapline/module/targets';
import { isWildcard } from '../../syntax/index.ts';
import { Unavailable } from '../provider.ts';
import { callFrame, MACHINES } from '../registers.ts';
import type { Binary, TargetFacts } from '../target-facts.ts';
import { FunctionParts } from './calls/parts.ts';

interface DebugInfo {
  dwarf?: Dwarf;
  /** A separate debug file has the symbols that were stripped. */
  elf?: Elf;
  /** Why debug information that is there cannot be used. */
  problem?: TaplineError;
}

const probedFiles = new WeakMap<Binary, ProbedFile>();

/** Reads a file without requiring it of the hosts that will run the module. */
export const elfReader =
  (target: TargetFacts): ReadElf =>
  (path) =>
    target.read({ kind: 'binary', path });

/** Reads absolute paths as they are seen by the process, if any, that `beside` goes through. */
export function readerBeside(beside: string, target: TargetFacts): ReadElf {
  const root = processFileAt(beside)?.root ?? '';
  return (path) => elfReader(target)(path.startsWith('/') && !processFileAt(path) ? root + path : path);
}

export function probedFileNamed(name: string, target: TargetFacts): ProbedFile {
  if (isWildcard(name) && !elfReader(target)(name)) {
    throw new Unavailable(
      `a program's path cannot have wildcards, as '${name}' does`,
      'list each program in a probe point of its own',
    );
  }
  const binary = target.binary(name);
  const probedFile = probedFiles.get(binary) ?? new ProbedFile(binary.path, binary.elf, target);
  probedFiles.set(binary, probedFile);
  return probedFile;
}

/** clang can list the pieces of a function in any order, with no word of which is its entry. */
function settleEntries(instances: readonly FunctionInstance[], symbols: () => ElfSymbol[]): void {
  const split = instances.filter((instance) => !instance.caller && instance.ranges().length > 1);
  if (split.length === 0) return;
  const isWhole = ({ kind, name }: ElfSymbol): boolean => kind === 'function' && !/\.(cold|__part)\b/.test(name);
  const entries = new Set(symbols().flatMap((symbol) => (isWhole(symbol) ? Number(symbol.address) : [])));
  for (const instance of split) instance.knownEntry = instance.ranges().find(({ start }) => entries.has(start))?.start;
}

export class ProbedFile {
  private loaded: DebugInfo | undefined;
  private instances: FunctionInstance[] | undefined;
  private readonly known: { code?: MachineCode; callers?: Callers; parts?: FunctionParts; isGo?: boolean } = {};

  constructor(
    readonly path: string,
    readonly elf: Elf,
    readonly target: TargetFacts,
  ) {}

  get isLibrary(): boolean {
    return this.elf.kind === 'shared' && /\.so(\.|$)/.test(this.path);
  }

  /** A position-independent one keeps its function table in another section. */
  get isGo(): boolean {
    return (this.known.isGo ??= this.elf.sections().some(({ name }) => /\.(gopclntab|go\.buildinfo)$/.test(name)));
  }

  /** The address that its code was linked for. */
  get codeStart(): number {
    return Number(this.elf.segments().find(({ executable }) => executable)?.address ?? 0);
  }

  get code(): MachineCode {
    const isCompiled = (instance: FunctionInstance): boolean => !instance.caller && instance.language !== 'assembly';
    return (this.known.code ??= new MachineCode(
      this.elf,
      this.symbols(),
      this.functions().flatMap((instance) => (isCompiled(instance) ? instance.ranges() : [])),
    ));
  }

  get callers(): Callers {
    return (this.known.callers ??= new Callers(this.code));
  }

  get parts(): FunctionParts {
    return (this.known.parts ??= new FunctionParts(this));
  }

  /** Only if it is counted from the stack pointer or the frame pointer. */
  frameAt(address: number): FrameRule | undefined {
    const { architecture } = this.target;
    const frame = this.code.frameAt(address);
    const isUsual = ['rbp', 'x29'].includes(MACHINES[architecture].dwarf[frame?.register ?? -1] ?? '');
    return isUsual || frame?.register === callFrame(architecture).register ? frame : undefined;
  }

  get dwarf(): Dwarf | undefined {
    return this.debugInfo().dwarf;
  }

  /** `need` says what for, as in "a statement probe". */
  requireDwarf(need: string, instead = ''): Dwarf {
    const { dwarf, problem } = this.debugInfo();
    if (dwarf) return dwarf;
    if (problem)
      throw new Unavailable(
        `${need} needs the debug information of '${this.path}': ${problem.message}`,
        problem.remedy,
      );
    throw new Unavailable(
      `${need} needs debug information, and '${this.path}' has none`,
      `build it with -g or install its debug package${instead}`,
    );
  }

  symbols(): readonly ElfSymbol[] {
    const separate = this.debugInfo().elf;
    return separate && separate !== this.elf ? [...this.elf.symbols(), ...separate.symbols()] : this.elf.symbols();
  }

  /** The instances whose code the linker kept. */
  functions(): readonly FunctionInstance[] {
    const isKept = ({ address }: FunctionInstance): boolean =>
      !isDropped(address) && this.codeOffset(address) !== undefined;
    return (this.instances ??=
      this.dwarf?.functions().filter((instance) => isKept(instance) && isKept(instance.outermost)) ?? []);
  }

  /** Where in the file the instruction at an address is. */
  codeOffset(address: number): number | undefined {
    const isCode = this.elf
      .segments()
      .some(
        (segment) =>
          segment.executable && address >= segment.address && address < Number(segment.address) + segment.fileSize,
      );
    return isCode ? this.elf.fileOffset(BigInt(address)) : undefined;
  }

  private debugInfo(): DebugInfo {
    return (this.loaded ??= this.loadDebugInfo());
  }

  /** Symbols still serve when the debug information cannot be read, so the problem waits until it matters. */
  private loadDebugInfo(): DebugInfo {
    const { target } = this;
    const read: ReadElf = (path) => {
      if (target.believesAnyDebugFile) return elfReader(target)(path) ?? readerBeside(this.path, target)(path);
      return path.startsWith(`${DEBUG_ROOT}/`) ? elfReader(target)(path) : undefined;
    };
    let elf: Elf | undefined;
    try {
      const debug = findDebugFile(this, read);
      if (!debug) return {};
      elf = debug.elf;
      const dwarf = new Dwarf({ program: this.elf, debug: elf, shared: findSharedDebugFile(debug, read)?.elf });
      settleEntries(dwarf.functions(), () => [...this.elf.symbols(), ...debug.elf.symbols()]);
      return { dwarf, elf };
    } catch (problem) {
      if (problem instanceof TaplineError && /^bad-(dwarf|elf)$/.test(problem.code)) return { elf, problem };
      throw problem;
    }
  }
}
