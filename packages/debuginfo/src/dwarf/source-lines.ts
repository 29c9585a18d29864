// Which line of source an address comes from.
import type { Elf } from '../elf/elf.ts';
import { lazy } from '../lazy.ts';
import { countUpTo } from '../search.ts';
import { listedRanges } from './address-ranges.ts';
import { isDropped } from './dropped.ts';
import type { LineRow } from './lines.ts';
import { rangesOf } from './lists.ts';
import { DebugSections } from './sections.ts';
import { DebugFile, type Unit } from './unit.ts';

export class SourceLines {
  private readonly file: DebugFile;
  private readonly rowsOfUnits = new Map<Unit, LineRow[]>();
  private readonly ranges = lazy(() => {
    const listed = listedRanges(this.file.sections);
    return this.file
      .units()
      .flatMap((unit) =>
        (listed.get(unit.start) ?? rangesOf(unit.root())).map(({ start, end }) => ({ start, end, unit })),
      )
      .filter(({ start, end }) => !isDropped(start) && end > start)
      .sort((first, second) => first.start - second.start);
  });

  /** `shared` is the file into which dwz moved a part of `debug`. */
  constructor(debug: Elf, shared?: Elf) {
    this.file = new DebugFile(new DebugSections(debug, true), shared && new DebugFile(new DebugSections(shared, true)));
  }

  /** In inlined code, the line is that of the innermost function. */
  at(address: number): { file: string; line: number } | undefined {
    const ranges = this.ranges();
    const range = ranges[countUpTo(ranges.length, (index) => (ranges[index]?.start ?? 0) <= address) - 1];
    if (!range || address >= range.end) return undefined;
    const rows = this.rowsOf(range.unit);
    const row = rows[countUpTo(rows.length, (index) => (rows[index]?.address ?? 0) <= address) - 1];
    return row && row.address >= range.start && row.line > 0 ? { file: row.file, line: row.line } : undefined;
  }

  private rowsOf(unit: Unit): LineRow[] {
    const rows = this.rowsOfUnits.get(unit) ?? [...unit.lines().rows()].sort((a, b) => a.address - b.address);
    this.rowsOfUnits.set(unit, rows);
    return rows;
  }
}
