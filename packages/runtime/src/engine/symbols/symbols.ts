// Answers a script's questions about addresses. Only a run that asks any loads this file.
import { attempt } from '@tapline/base';
import { NAME_TOKEN, SYMBOL_FORMS, type SymbolForm } from '@tapline/module/ir';
import type { AddressNames } from '../interpreter/index.ts';
import type { Losses } from '../losses.ts';
import type { AddressSpace, Place } from '../processes/address-space.ts';
import type { MappedFile } from '../processes/mapped-files.ts';
import type { ProcessTracker } from '../processes/tracker.ts';
import type { DebugSources } from './debug-files.ts';
import { describe, type Description } from './describe.ts';
import { FileSymbols } from './file-symbols.ts';
import { JitMap } from './jit-map.ts';
import { kernelSource } from './kernel-lines.ts';
import { kernelFunction, lacksProgramSymbols } from './kernel.ts';
import { LineTables } from './line-tables.ts';
import { RecentCache } from './recent-cache.ts';

const KERNEL_START = 1n << 63n;
const TABLE_BUDGET = 256 * 2 ** 20;
const { start, separator, end } = NAME_TOKEN;
/** Matches a token. A string that reached its maximum length can end in a partial one. */
const TOKEN = new RegExp(
  `${start}(\\d)([\\da-f]*)${separator}([\\da-f]{1,16})${end}|${start}[\\da-f${separator}]*$`,
  'g',
);

export class Symbols implements AddressNames {
  readonly losses = { mappings: 0, programNames: 0 } satisfies Losses;
  private readonly lines: LineTables;
  private readonly tables = new RecentCache<MappedFile | AddressSpace, FileSymbols | JitMap>({
    budget: TABLE_BUDGET,
    weigh: ({ bytes }) => bytes,
  });

  /** Without `processes`, no user address has a name. */
  constructor(
    private readonly processes: ProcessTracker | undefined,
    private readonly sources: DebugSources,
  ) {
    this.lines = new LineTables(sources);
    // Nothing is downloaded for a file that may never be asked about.
    if (processes) processes.files.onBeforeClose = (file) => this.symbolsOf(file).complete({ reader: sources.reader });
  }

  user(form: SymbolForm, pid: number, when: number, signed: bigint, isReturn = false): string {
    const address = BigInt.asUintN(64, signed);
    const back = BigInt(isReturn);
    const place = this.place(pid, when, Number(address - back));
    if (address !== 0n && this.processes?.mayHaveMissed(place, when)) this.losses.mappings++;
    const found = place && this.describe(place, address - back, when);
    return describe(form, address, found && isReturn ? { ...found, address: found.address + back } : found);
  }

  kernel(form: SymbolForm, signed: bigint): string {
    const address = BigInt.asUintN(64, signed);
    const found = kernelFunction(address);
    if (!found && address >= KERNEL_START && lacksProgramSymbols()) this.losses.programNames++;
    if (!found) return describe(form, address);
    const code = { name: found.name, start: found.start, size: Number(found.size) };
    const source = (): ReturnType<typeof kernelSource> => kernelSource(this.lines, found, address);
    return describe(form, address, { address, code, file: { path: found.owner ?? 'kernel' }, source });
  }

  replaceTokens(text: string): string {
    if (!text.includes(start)) return text;
    return text.replace(TOKEN, (token, digit?: string, pid = '', digits = '') => {
      if (digit === undefined) return '';
      const [form, address] = [SYMBOL_FORMS[Number(digit)], BigInt(`0x${digits}`)];
      if (!form) return token;
      if (pid) return this.user(form, parseInt(pid as string, 16), 0, address);
      // A script can forge a token, and an unprivileged one must not learn kernel addresses that way.
      return this.sources.reader ? token : this.kernel(form, address);
    });
  }

  close(): void {
    this.lines.close();
  }

  /** A handler with no event, such as `end`, has the runtime's own pid, but its addresses belong to another process. */
  private place(pid: number, when: number, address: number): Place | undefined {
    const { processes } = this;
    if (pid !== process.pid && pid !== 0) {
      const place = processes?.locate(pid, address, when);
      return place?.mapping ? place : (processes?.inTarget(address) ?? place);
    }
    return processes?.inTarget(address) ?? processes?.inAny(address) ?? processes?.locate(pid, address, when);
  }

  private describe({ space, mapping }: Place, address: bigint, when: number): Description | undefined {
    if (!mapping) return undefined;
    const { file } = mapping;
    const inFile = file && this.symbolsOf(file).at(Number(address) - mapping.start + mapping.offset);
    if (inFile) return inFile;
    // Some JIT compilers put their code in a memfd, which is not an ELF file.
    const map = this.tables.obtain(space, () => new JitMap(space, this.sources.reader)) as JitMap;
    return { address, code: attempt(() => map.at(address, when)), file: file && { path: file.path } };
  }

  private symbolsOf(file: MappedFile): FileSymbols {
    return this.tables.obtain(file, () => new FileSymbols(file, this.sources, this.lines)) as FileSymbols;
  }
}
