import { malformed } from '../errors.ts';
import { findMember, plainType, sizeOfType } from '../types/inspect.ts';
import { chooseType } from '../types/lookup.ts';
import { type CType, type FunctionType, type TypeSource, VOID } from '../types/model.ts';
import { decodeType } from './decode.ts';
import { ITEM_WORDS, KIND } from './format.ts';
import { BtfTable } from './table.ts';

export interface BtfFunction {
  name: string;
  /** What fentry attaches to. */
  id: number;
  type: FunctionType;
}

const NOT_TYPES: number[] = [KIND.function, KIND.variable, KIND.section, KIND.declarationTag];
const isType = (kind: number): boolean => kind <= KIND.enum64 && !NOT_TYPES.includes(kind);

/**
 * A kernel's types and functions, or a module's when given its kernel's as `base`.
 * A module's types include its kernel's; its functions and variables are its own alone.
 */
export class Btf implements TypeSource {
  private readonly table: BtfTable;
  private readonly decoded = new Map<number, CType>();
  private readonly found = new Map<string, CType | undefined>();
  private readonly listed = new Map<number, readonly string[]>();

  constructor(
    bytes: Uint8Array,
    private readonly base?: Btf,
  ) {
    this.table = new BtfTable(bytes, base?.table);
  }

  findType(name: string): CType | undefined {
    if (!this.found.has(name)) {
      const type = chooseType(name, (bare) => this.typesNamed(bare));
      this.found.set(name, type);
    }
    return this.found.get(name);
  }

  /** In bytes. Like the next two, it takes any spelling that `findType` does. */
  sizeOf(typeName: string): number | undefined {
    const type = this.findType(typeName);
    return type && sizeOfType(type);
  }

  /** In bytes, looking inside anonymous members too. For a bit field, the byte that holds its first bit. */
  memberOffset(typeName: string, memberName: string): number | undefined {
    const type = this.findType(typeName);
    const member = type && findMember(type, memberName);
    return member && Math.floor(member.bitOffset / 8);
  }

  enumerator(enumName: string, name: string): bigint | undefined {
    const found = this.findType(enumName);
    const type = found && plainType(found);
    return type?.kind === 'enum' ? type.enumerators.find((item) => item.name === name)?.value : undefined;
  }

  /** The value of an enumerator of any enum, anonymous ones included. */
  constant(name: string): bigint | undefined {
    const offsets = this.table.offsetsOf(name);
    for (const kind of offsets.length > 0 ? [KIND.enum, KIND.enum64] : []) {
      for (const id of this.table.idsOfKind(kind)) {
        const { rest } = this.table.record(id);
        const words = ITEM_WORDS[kind] ?? 0;
        for (let at = 0; at < rest.length; at += words) {
          if (!offsets.includes(rest[at] ?? 0)) continue;
          const type = this.type(id);
          if (type.kind === 'enum') return type.enumerators[at / words]?.value;
        }
      }
    }
    return this.base?.constant(name);
  }

  findFunction(name: string): BtfFunction | undefined {
    const id = this.ownId(name, KIND.function);
    if (id === undefined) return undefined;
    const type = this.type(this.table.record(id).sizeOrType);
    if (type.kind !== 'function') throw malformed('BTF', `function ${name} has no prototype`);
    return { name, id, type };
  }

  /** Kernels describe few variables beyond their per-CPU ones. */
  variableType(name: string): CType | undefined {
    const id = this.ownId(name, KIND.variable);
    return id === undefined ? undefined : this.type(this.table.record(id).sizeOrType);
  }

  /** Undefined if this file does not list its per-CPU variables, as that of Linux 5.10 may not. */
  isPerCpu(variable: string): boolean | undefined {
    const [id, section] = [this.ownId(variable, KIND.variable), this.ownId('.data..percpu', KIND.section)];
    if (section === undefined) return undefined;
    return this.table
      .record(section)
      .rest.some((word, at) => word === id && at % (ITEM_WORDS[KIND.section] ?? 1) === 0);
  }

  /** The names of this file's own functions or typedefs, each once. Tracepoints are the typedefs `btf_trace_NAME`. */
  names(of: 'function' | 'typedef'): readonly string[] {
    const kind = KIND[of];
    const names = this.listed.get(kind) ?? [...new Set(this.table.idsOfKind(kind).map((id) => this.table.nameOf(id)))];
    this.listed.set(kind, names);
    return names;
  }

  private ownId(name: string, kind: number): number | undefined {
    return this.table.idsNamed(name).find((id) => this.table.record(id).kind === kind);
  }

  private typesNamed(name: string): CType[] {
    const own = this.table.idsNamed(name).filter((id) => isType(this.table.record(id).kind));
    return [...own.map(this.type), ...(this.base?.typesNamed(name) ?? [])];
  }

  private readonly type = (id: number): CType => {
    if (id === 0) return VOID;
    if (this.base && id < this.table.firstId) return this.base.type(id);
    const type = this.decoded.get(id) ?? decodeType(this.table, id, this.type);
    this.decoded.set(id, type);
    return type;
  };
}
