// The places where a function's code is: out of line, and wherever it was inlined.
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { AT, TAG } from './constants.ts';
import type { Entry } from './entry.ts';
import type { LineRow } from './lines.ts';
import { addressOf, covers, type Range, rangesOf } from './lists.ts';

export interface SourcePlace {
  file: string;
  line: number;
}

const MOST_DEPTH = 500;
const CONTAINERS: number[] = [TAG.block, TAG.namespace, TAG.class, TAG.structure, TAG.union];

export function declarationOf(entry: Entry): SourcePlace | undefined {
  const holder = entry.withInherited(AT.declFile);
  const file = holder.unit.lines().files[holder.number(AT.declFile) ?? -1];
  return file === undefined ? undefined : { file, line: entry.withInherited(AT.declLine).number(AT.declLine) ?? 0 };
}

export class FunctionInstance {
  readonly name: string;
  readonly ranges = lazy((): readonly Range[] => rangesOf(this.entry));
  readonly declaration = lazy(() => declarationOf(this.entry));

  constructor(
    readonly entry: Entry,
    /** For an inlined instance, the one that it lies in. */
    readonly caller?: FunctionInstance,
  ) {
    this.name = entry.name ?? '';
  }

  /** The instance that owns the stack frame. */
  get outermost(): FunctionInstance {
    return this.caller?.outermost ?? this;
  }

  /** Where it is entered. A function that is split into a hot and a cold part starts at the first. */
  get address(): number {
    const start = this.ranges()[0]?.start ?? 0;
    return addressOf(this.entry, AT.entryPc, start) ?? start;
  }

  get isExternal(): boolean {
    return this.entry.withInherited(AT.external).has(AT.external);
  }

  /** The name of its symbol, where that differs, as in C++. */
  get linkageName(): string | undefined {
    return this.entry.withInherited(AT.linkageName).string(AT.linkageName);
  }

  /** GCC can split the tail off a function and inline it again, which it records as a call at the declaration. */
  get isRejoinedPart(): boolean {
    const declared = (attribute: number): number | undefined => this.entry.withInherited(attribute).number(attribute);
    if (this.caller?.name !== this.name) return false;
    return (
      this.entry.number(AT.callLine) === declared(AT.declLine) &&
      this.entry.number(AT.callColumn) === declared(AT.declColumn)
    );
  }

  contains(address: number): boolean {
    return this.ranges().some((range) => covers(range, address));
  }

  /** The line table's rows for its code, those of what is inlined in it included. */
  rows(): LineRow[] {
    return this.entry.unit
      .lines()
      .rows()
      .filter(({ address }) => this.contains(address));
  }

  labels(): { name: string; address: number; declaration: SourcePlace | undefined }[] {
    const under = (scope: Entry, depth: number): Entry[] =>
      [...scope.children()].flatMap((child) => {
        if (child.tag === TAG.block && depth < MOST_DEPTH) return under(child, depth + 1);
        return child.tag === TAG.label ? [child] : [];
      });
    return under(this.entry, 0).flatMap((label) => {
      const address = label.number(AT.lowPc);
      return address === undefined ? [] : { name: label.name ?? '', address, declaration: declarationOf(label) };
    });
  }
}

/** Adds the instances under an entry, each before those inlined in it. */
export function collectInstances(
  scope: Entry,
  found: FunctionInstance[],
  withInlined: boolean,
  caller?: FunctionInstance,
  depth = 0,
): void {
  if (depth > MOST_DEPTH) throw malformed('DWARF', 'its scopes are nested too deeply');
  for (const entry of scope.children()) {
    if (entry.tag === TAG.subprogram || entry.tag === TAG.inlined) {
      const hasCode = entry.has(AT.lowPc) || entry.has(AT.ranges);
      const instance = hasCode
        ? new FunctionInstance(entry, entry.tag === TAG.inlined ? caller : undefined)
        : undefined;
      if (instance) found.push(instance);
      if (withInlined) collectInstances(entry, found, withInlined, instance ?? caller, depth + 1);
    } else if (entry.tag === TAG.namespace || (caller && CONTAINERS.includes(entry.tag))) {
      collectInstances(entry, found, withInlined, caller, depth + 1);
    }
  }
}
