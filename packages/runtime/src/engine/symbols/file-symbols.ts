// The symbols of one mapped file. Its own are read first, and its debug file only for an address that they leave unnamed.
import { attempt } from '@tapline/base';
import { demangle } from '@tapline/debuginfo/demangle';
import { hasDwarf, SEGMENT_TYPE, type Elf, type Segment } from '@tapline/debuginfo/elf';
import { FunctionExtents, FunctionTable, miniDebugInfo, type NamedCode } from '@tapline/debuginfo/naming';
import type { MappedFile } from '../processes/mapped-files.ts';
import { DebugFiles, type DebugSources } from './debug-files.ts';
import type { Description } from './describe.ts';
import type { LineTables } from './line-tables.ts';

const MOST_DESCRIPTIONS = 20_000;
const DESCRIPTION_BYTES = 400;

const hasFullTable = (elf: Elf): boolean => elf.section('.symtab') !== undefined;

export class FileSymbols {
  private readonly segments: readonly Segment[];
  private readonly facts: NonNullable<Description['file']>;
  private readonly described = new Map<number, Description>();
  private table: FunctionTable | undefined;
  private extents: FunctionExtents | undefined;
  private isComplete = false;

  constructor(
    private readonly file: MappedFile,
    private readonly sources: DebugSources,
    private readonly lines: LineTables,
  ) {
    const elf = file.elf();
    this.segments = attempt(() => elf?.segments().filter(({ type }) => type === SEGMENT_TYPE.load)) ?? [];
    const [first, last] = [this.segments[0], this.segments.at(-1)];
    const size = first && last && Number(last.address - first.address) + last.memorySize;
    this.facts = { path: file.path, size, buildId: attempt(() => elf?.buildId()) };
    this.table = elf && attempt(() => new FunctionTable(elf));
  }

  /** Roughly the memory that it takes. */
  get bytes(): number {
    return (this.table?.bytes ?? 0) + (this.extents?.bytes ?? 0) + (this.described.size + 1) * DESCRIPTION_BYTES;
  }

  /** Nothing if that part of the file is not known to be loaded. */
  at(offset: number): Description | undefined {
    const known = this.described.get(offset);
    if (known) return known;
    const segment = this.segments.find((part) => offset >= part.offset && offset < part.offset + part.fileSize);
    if (!segment) return undefined;
    if (this.described.size >= MOST_DESCRIPTIONS) this.described.clear();
    const description = this.describe(Number(segment.address) + offset - segment.offset);
    this.described.set(offset, description);
    return description;
  }

  /** Reads all that names may need. */
  complete(sources = this.sources): void {
    if (this.isComplete) return;
    this.isComplete = true;
    const elf = this.file.elf();
    if (!elf) return;
    this.extents = attempt(() => new FunctionExtents(elf));
    const files = new DebugFiles(sources, this.file.roots);
    const tableWith = (debug: Elf | undefined): FunctionTable | undefined =>
      debug && debug !== elf ? new FunctionTable(elf, [debug]) : undefined;
    this.table =
      attempt(() => tableWith(miniDebugInfo(elf))) ??
      attempt(() => tableWith(files.find({ path: this.file.path, elf }, hasFullTable)?.elf)) ??
      this.table;
    files.close();
  }

  private describe(address: number): Description {
    const named = (): NamedCode | undefined => attempt(() => this.table?.at(address));
    if (!named()) this.complete();
    const code: (Omit<NamedCode, 'name'> & { name?: string }) | undefined = named() ?? this.extents?.at(address);
    return {
      address: BigInt(address),
      code: code && { name: code.name && demangle(code.name), start: BigInt(code.start), size: code.size },
      file: this.facts,
      source: () => this.sourceOf(address),
    };
  }

  private sourceOf(address: number): ReturnType<LineTables['lookUp']> {
    const { id, roots, path } = this.file;
    return this.lines.lookUp(
      `${id}`,
      roots,
      (files) => {
        const elf = this.file.elf();
        return elf && files.find({ path, elf }, hasDwarf);
      },
      () => BigInt(address),
    );
  }
}
