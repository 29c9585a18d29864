// The parts that a compiler has split off functions, to keep code that seldom runs out of the way.
import type { Region } from '@tapline/debuginfo/code';
import type { ProbedFile } from '../probed-file.ts';

const COLD = /\.cold(\.\d+)?$/;
const MOST_NAMESAKES = 64;

export class FunctionParts {
  private readonly byEntry = new Map<number, Set<Region>>();
  private readonly all = new Set<Region>();

  constructor(probedFile: ProbedFile) {
    const { regions } = probedFile.code;
    const add = (entry: number, address: number): void => {
      const part = regions.known(address);
      if (!part || part === regions.known(entry)) return;
      this.all.add(part);
      this.byEntry.set(entry, (this.byEntry.get(entry) ?? new Set<Region>()).add(part));
    };
    for (const instance of probedFile.functions()) {
      if (!instance.caller) for (const { start } of instance.ranges()) add(instance.address, start);
    }
    // Static functions can share a name. A part too many costs only a probe that finds no call in its frame.
    const symbols = probedFile.symbols().filter(({ kind }) => kind === 'function');
    const cold = new Map<string, number[]>();
    for (const { name, address } of symbols.filter(({ name }) => COLD.test(name))) {
      const whole = name.replace(COLD, '');
      cold.set(whole, [...(cold.get(whole) ?? []).slice(-MOST_NAMESAKES), Number(address)]);
    }
    for (const { name, address } of symbols) for (const part of cold.get(name) ?? []) add(Number(address), part);
  }

  of(entry: number): Region[] {
    return [...(this.byEntry.get(entry) ?? [])];
  }

  includes(region: Region): boolean {
    return this.all.has(region);
  }
}
