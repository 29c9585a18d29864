// The counters that `perf.*.counter("NAME")` declares. `@perf("NAME")` may come first in the script.
import type { Counter } from '@tapline/module/ir';
import { CompileError, readable } from '../diagnostics/index.ts';

export class Counters {
  private readonly names: string[] = [];
  private readonly declared = new Map<string, Counter>();

  /** Once every name has been declared, these are in the order of their indexes. */
  all(): Counter[] {
    return this.names.flatMap((name) => this.declared.get(name) ?? []);
  }

  indexOf(name: string): number {
    return this.names.includes(name) ? this.names.indexOf(name) : this.names.push(name) - 1;
  }

  declare(counter: Counter): number {
    const { name, type, config } = this.declared.get(counter.name) ?? counter;
    if (type !== counter.type || config !== counter.config) {
      throw new CompileError(undefined, `two events have the counter '${readable(name)}'`, {
        hint: 'give each event a counter of its own',
      });
    }
    this.declared.set(name, counter);
    return this.indexOf(name);
  }
}
