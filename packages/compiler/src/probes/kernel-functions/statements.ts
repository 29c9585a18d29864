// `kernel.statement`: kprobes at the lines of built-in code, from the DWARF that the store keeps.
import { Dwarf, type DwarfVariable, PagedSections } from '@tapline/debuginfo/dwarf';
import { readable } from '../../diagnostics/index.ts';
import { isWildcard } from '../../syntax/index.ts';
import { offsetBy } from '../code.ts';
import {
  type DescribedCode,
  matchingInstances,
  noSuchStatement,
  type CodeLocation,
  locationOf,
  spell,
  statementLocations,
} from '../process/code-locations.ts';
import { type ProbeEvent, type ProbeProvider, type TargetVariable, Unavailable } from '../provider.ts';
import { savedRegisters } from '../registers.ts';
import { matchesFile, matchesName, parseSourcePattern, type SourcePattern } from '../source-pattern.ts';
import { locateStorage } from '../storage.ts';
import type { TargetFacts } from '../target-facts.ts';
import { noDebugInformation } from './search.ts';

/** Places are counted from this symbol, since many static functions share their names. */
const TEXT_START = '_stext';
const MOST_UNITS = 20;

/** A header's code is copied into units that the index does not lead to, so a probe there would miss most of it. */
const isHeader = (file: string): boolean => file.endsWith('.h');

/** A function that is always inlined is not in the index, so a file that is named in full counts by itself. */
function unitsFor(index: string, { name, file = '*' }: SourcePattern): number[] {
  const offsets = new Set<number>();
  for (const [, offset, path = '', names = ''] of index.matchAll(/^unit (\d+) (\S+) (.*)$/gm)) {
    if (isHeader(path) || !matchesFile(file, path)) continue;
    if (!isWildcard(file) || names.split(' ').some((other) => matchesName(name, other))) offsets.add(Number(offset));
  }
  if (offsets.size <= MOST_UNITS) return [...offsets].sort((a, b) => a - b);
  throw new Unavailable(
    `a statement probe can cover ${MOST_UNITS} source files, and this one covers ${offsets.size}`,
    "name the function, or give more of the file's path",
  );
}

/** The part of the kernel that a pattern can match. */
class KernelCode implements DescribedCode {
  private readonly dwarf: Dwarf;
  private readonly textStart: number;

  constructor(
    private readonly target: TargetFacts,
    pattern: SourcePattern,
  ) {
    const read = (part: string): Uint8Array | undefined => target.read({ kind: 'dwarf', part })?.bytes;
    const index = Buffer.from(read('index') ?? []).toString('latin1');
    const textStart = /^text ([\da-f]+)$/m.exec(index)?.[1];
    if (textStart === undefined) throw noDebugInformation('where a statement is', target, "probe the function's start");
    this.textStart = Number(BigInt.asIntN(64, BigInt(`0x${textStart}`)));
    const sizes = new Map(
      [...index.matchAll(/^section (\w+) (\d+)$/gm)].map(([, name = '', size]) => [name, Number(size)]),
    );
    const debug = new PagedSections(sizes, (section, page) => read(`${section}/${page}`));
    this.dwarf = new Dwarf({ debug, unitOffsets: unitsFor(index, pattern) });
    // The offsets hold for one build, which its BTF identifies.
    target.btf();
  }

  readonly requireDwarf = (): Dwarf => this.dwarf;

  readonly functions: DescribedCode['functions'] = () =>
    this.dwarf
      .functions()
      .filter((instance) => instance.address !== 0 && !isHeader(instance.declaration()?.file ?? ''));

  event(location: CodeLocation): ProbeEvent {
    const { address, instance, row, name } = location;
    const { architecture } = this.target;
    const isEntry = address === instance?.outermost.address;
    let variables: TargetVariable[] | undefined;
    const listVariables = (): TargetVariable[] =>
      (instance ? this.dwarf.variables(instance, address, row) : [])
        .filter((variable) => variable.name !== '')
        .map((variable) => this.variable(variable));
    return {
      hook: { kind: 'kprobe', symbol: TEXT_START, offset: address - this.textStart, onReturn: false },
      point: `kernel.statement(${spell(location)})`,
      facts: { function: name, module: 'kernel' },
      context: {
        space: 'kernel',
        variables: () => (variables ??= listVariables()),
        types: () => this.target.btf(),
        ...savedRegisters(architecture, isEntry ? 'entry' : 'other'),
      },
    };
  }

  private variable(described: DwarfVariable): TargetVariable {
    const { name, role, type } = described;
    const { architecture } = this.target;
    const locate: TargetVariable['locate'] = (access) =>
      locateStorage(
        described.storage(),
        {
          name,
          architecture,
          space: 'kernel',
          loaded: (address) => offsetBy(access.kernelAddress(TEXT_START), address - this.textStart),
        },
        access,
      );
    return { name, role, type, locate };
  }
}

export const kernelStatements: ProbeProvider = {
  forms: ['kernel.statement(string)', 'kernel.statement(string).nearest'],
  resolve(point, { target }) {
    if (target.config('CONFIG_KPROBES') === '') {
      throw new Unavailable(`kernel ${target.release} has no kprobes`, 'use kernel.function or kernel.trace');
    }
    const written = point.string('statement') ?? '';
    const pattern = parseSourcePattern(written);
    const code = new KernelCode(target, pattern);
    const locations = pattern.lines
      ? statementLocations(code, pattern, point.has('nearest'))
      : matchingInstances(code, pattern).map((instance) => locationOf(instance));
    // The kernel refuses some instructions, such as those that it patches, and a range should not fail for one.
    const optional = isWildcard(written) || (pattern.lines?.some(({ first, last }) => first !== last) ?? false);
    if (locations.length > 0) return locations.map((location) => ({ ...code.event(location), optional }));
    throw (
      noSuchStatement(code, pattern, readable(written)) ??
      new Unavailable(
        `kernel ${target.release} has no built-in function '${readable(written)}'`,
        "a function that is always inlined needs its file's name, and those of headers and modules cannot be probed",
      )
    );
  },
};
