// Which line of source an address comes from.
import type { Elf } from '../elf/elf.ts';
import { lazy } from '../lazy.ts';
import { countUpTo } from '../search.ts';
import { listedRanges } from './address-ranges.ts';
import { Budget, FOR_SOURCE_LINES } from './budget.ts';
import { isDropped } from './extent.ts';
import { keptRangesOf } from './lists.ts';
import { DebugSections } from './sections.ts';
import { DebugFile } from './unit.ts';

export class SourceLines {
  private readonly file: DebugFile;
  private readonly ranges = lazy(() => {
    const listed = listedRanges(this.file.sections);
    return this.file
      .units()
      .flatMap((unit) =>
        (listed.get(unit.start) ?? keptRangesOf(unit.root())).map(({ start, end }) => ({ start, end, unit })),
      )
      .filter(({ start, end }) => !isDropped(start) && end > start)
      .sort((first, second) => first.start - second.start);
  });

  /** `shared` is the file into which dwz moved a part of `debug`. */
  constructor(debug: Elf, shared?: Elf) {
    const budget = new Budget(FOR_SOURCE_LINES);
    this.file = new DebugFile(
      new DebugSections(debug, budget),
      shared && new DebugFile(new DebugSections(shared, budget)),
    );
  }

  /** In inlined code, the line is that of the innermost function. */
  at(address: number): { file: string; line: number } | undefined {
    const ranges = this.ranges();
    const range = ranges[countUpTo(ranges.length, (index) => (ranges[index]?.start ?? 0) <= address) - 1];
    if (!range || address >= range.end) return undefined;
    const row = range.unit.lines().rowAt(address);
    return row && row.address >= range.start && row.line > 0 ? { file: row.file, line: row.line } : undefined;
  }
}
