// The places where a function's code is: out of line, and wherever it was inlined.
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { AT, TAG } from './constants.ts';
import type { Entry } from './entry.ts';
import type { LineRow } from './lines.ts';
import { addressOf, covers, keptRangesOf, type Range } from './lists.ts';

export interface SourcePlace {
  file: string;
  line: number;
}

const MOST_DEPTH = 500;
const LANGUAGE_RUST = 0x1c;
const LANGUAGES: Record<number, 'go' | 'assembly'> = { 0x16: 'go', 0x8001: 'assembly' };
const OP_CALL_FRAME_CFA = 0x9c;
const OBJECTS_IN_AN_INSTANCE = 8;
const CONTAINERS: number[] = [TAG.block, TAG.namespace, TAG.class, TAG.structure, TAG.union, TAG.enumeration];

export function declarationOf(entry: Entry): SourcePlace | undefined {
  const holder = entry.withInherited(AT.declFile);
  const file = holder.unit.lines().files[holder.number(AT.declFile) ?? -1];
  if (!file) return undefined;
  const line = entry.withInherited(AT.declLine).number(AT.declLine) ?? 0;
  return { file: holder.unit === entry.unit ? file : entry.unit.lines().ownSpelling(file), line };
}

export class FunctionInstance {
  readonly name: string;
  /** Set where a symbol shows that the first of its ranges is not where it is entered. */
  knownEntry: number | undefined;
  private symbol: string | null | undefined;
  readonly ranges = lazy((): readonly Range[] => keptRangesOf(this.entry));
  readonly declaration = lazy(() => declarationOf(this.entry));

  constructor(
    readonly entry: Entry,
    /** For an inlined instance, the one that it lies in. */
    readonly caller?: FunctionInstance,
  ) {
    entry.unit.file.budget.keep(OBJECTS_IN_AN_INSTANCE);
    this.name = entry.name ?? '';
  }

  /** The instance that owns the stack frame. */
  get outermost(): FunctionInstance {
    return this.caller?.outermost ?? this;
  }

  /** Where it is entered. A function that is split into a hot and a cold part starts at the first. */
  get address(): number {
    const start = this.knownEntry ?? this.ranges()[0]?.start ?? 0;
    return addressOf(this.entry, AT.entryPc, start) ?? start;
  }

  get isExternal(): boolean {
    return this.entry.withInherited(AT.external).flag(AT.external);
  }

  /** Only those that do not keep C's conventions are told apart. */
  get language(): 'go' | 'assembly' | undefined {
    return LANGUAGES[this.entry.unit.root().number(AT.language) ?? 0];
  }

  /** The compiler, and its options. */
  get producer(): string {
    return this.entry.unit.root().string(AT.producer) ?? '';
  }

  /** Whether its variables are placed from the caller's stack pointer, which holds from its first instruction on. */
  get countsFromCaller(): boolean {
    return this.entry.block(AT.frameBase)?.[0] === OP_CALL_FRAME_CFA;
  }

  /** Go lists a function's results among its parameters. */
  resultNames(): Set<string> {
    const declared = [...this.entry.children(), ...this.entry.origin.children()];
    return new Set(declared.flatMap((child) => (child.flag(AT.variableParameter) ? (child.name ?? []) : [])));
  }

  /** The name of its symbol, where that differs, as in C++. */
  get linkageName(): string | undefined {
    const under = (attribute: number): string | undefined => this.entry.withInherited(attribute).string(attribute);
    if (this.symbol === undefined) this.symbol = under(AT.linkageName) ?? under(AT.mipsLinkageName) ?? null;
    return this.symbol ?? undefined;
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
    const lines = this.entry.unit.lines();
    return lines.indexesIn(this.ranges()).flatMap((index) => lines.rows()[index] ?? []);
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

/** A unit's instances, each before those inlined in it. */
export function instancesIn(root: Entry, withInlined: boolean): FunctionInstance[] {
  const found: FunctionInstance[] = [];
  // Types hold code only where they are local, as a lambda's is, and in older Rust. The others are most of a C++ file.
  const collect = (scope: Entry, caller: FunctionInstance | undefined, typesHoldCode: boolean, depth: number): void => {
    if (depth > MOST_DEPTH) throw malformed('DWARF', 'its scopes are nested too deeply');
    for (const entry of scope.children()) {
      if (entry.tag === TAG.subprogram || entry.tag === TAG.inlined) {
        const hasCode = entry.has(AT.lowPc) || entry.has(AT.ranges);
        const instance = hasCode
          ? new FunctionInstance(entry, entry.tag === TAG.inlined ? caller : undefined)
          : undefined;
        if (instance) found.push(instance);
        if (withInlined) collect(entry, instance ?? caller, true, depth + 1);
      } else if (entry.tag === TAG.namespace || (typesHoldCode && CONTAINERS.includes(entry.tag))) {
        collect(entry, caller, typesHoldCode, depth + 1);
      }
    }
  };
  collect(root, undefined, root.number(AT.language) === LANGUAGE_RUST, 0);
  return found;
}
