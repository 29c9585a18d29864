// Turns DWARF entries into C types.
import { Cursor } from '../bytes.ts';
import { lazy } from '../lazy.ts';
import { plainType, sizeOfType } from '../types/inspect.ts';
import {
  type CType,
  type EnumType,
  type FunctionType,
  type Member,
  type RecordType,
  referring,
  VOID,
} from '../types/model.ts';
import { AT, TAG } from './constants.ts';
import type { Entry } from './entry.ts';
import type { Unit } from './unit.ts';

const ENCODING = { complex: 3, float: 4, signed: 5, signedCharacter: 6 } as const;
const OP_PLUS_UCONST = 0x23;

const QUALIFIERS = {
  [TAG.const]: 'const',
  [TAG.volatile]: 'volatile',
  [TAG.restrict]: 'restrict',
  [TAG.atomic]: '_Atomic',
} as const;

function childrenOf(entry: Entry, ...tags: number[]): Entry[] {
  const children = [...entry.children()].filter(({ tag }) => tags.includes(tag));
  entry.unit.file.budget.keep(2 * children.length);
  return children;
}

const isSigned = (entry: Entry): boolean =>
  entry.number(AT.encoding) === ENCODING.signed || entry.number(AT.encoding) === ENCODING.signedCharacter;

/** Nothing for a virtual base class, whose place is only known at run time. */
function byteOffsetOf(member: Entry): number | undefined {
  const expression = member.block(AT.memberLocation);
  if (!expression) return member.number(AT.memberLocation) ?? 0;
  return expression[0] === OP_PLUS_UCONST ? new Cursor(expression, 'DWARF', 1).uleb() : undefined;
}

export class TypeDecoder {
  private readonly decoded = new Map<Unit, Map<number, CType>>();

  /** `findDefinition` completes a struct that one unit only declares, from another that defines it. */
  constructor(private readonly findDefinition: (declaration: Entry) => Entry | undefined) {}

  /** The type that a variable, a member or a function's result has, or that another type is made from. */
  typeOf(entry: Entry): CType {
    const type = entry.withInherited(AT.type).reference(AT.type);
    return type ? this.type(type) : VOID;
  }

  type(entry: Entry): CType {
    const inUnit = this.decoded.get(entry.unit) ?? new Map<number, CType>();
    this.decoded.set(entry.unit, inUnit);
    const type = inUnit.get(entry.offset) ?? this.decode(entry.reference(AT.signature) ?? entry);
    inUnit.set(entry.offset, type);
    return type;
  }

  private decode(entry: Entry): CType {
    const name = entry.name ?? '';
    const target = (): CType => this.typeOf(entry);
    switch (entry.tag) {
      case TAG.base: {
        const size = entry.number(AT.byteSize) ?? 0;
        const encoding = entry.number(AT.encoding);
        const isFloat = encoding === ENCODING.float || encoding === ENCODING.complex;
        return isFloat ? { kind: 'float', name, size } : { kind: 'integer', name, size, signed: isSigned(entry) };
      }
      case TAG.pointer:
      case TAG.reference:
      case TAG.rvalueReference:
        return referring({ kind: 'pointer' }, target);
      case TAG.typedef:
        return referring({ kind: 'typedef', name }, target);
      case TAG.const:
      case TAG.volatile:
      case TAG.restrict:
      case TAG.atomic:
        return referring({ kind: 'qualified', qualifier: QUALIFIERS[entry.tag] }, target);
      case TAG.array:
        return this.array(childrenOf(entry, TAG.subrange), target);
      case TAG.structure:
      case TAG.class:
      case TAG.union:
        return this.record(entry, name);
      case TAG.enumeration:
        return this.enumeration(entry, name);
      case TAG.subroutineType:
        return this.signature(entry);
      default:
        return VOID;
    }
  }

  private array(dimensions: Entry[], innermost: () => CType): CType {
    const [dimension, ...inner] = dimensions;
    const element = lazy(() => (inner.length > 0 ? this.array(inner, innermost) : innermost()));
    const count = dimension?.constant(AT.count) ?? BigInt.asIntN(64, dimension?.constant(AT.upperBound) ?? -1n) + 1n;
    return {
      kind: 'array',
      count: Number(count),
      get element() {
        return element();
      },
    };
  }

  private record(entry: Entry, name: string): RecordType {
    const definition = lazy(() => (entry.flag(AT.declaration) ? this.findDefinition(entry) : entry));
    const members = lazy(() => {
      const defined = definition();
      return (defined ? childrenOf(defined, TAG.member, TAG.inheritance) : []).flatMap(
        (member) => this.member(member) ?? [],
      );
    });
    return {
      kind: entry.tag === TAG.union ? 'union' : 'struct',
      name,
      get size() {
        return definition()?.number(AT.byteSize);
      },
      get members() {
        return members();
      },
    };
  }

  private member(entry: Entry): Member | undefined {
    const byteOffset = byteOffsetOf(entry);
    if (byteOffset === undefined || entry.flag(AT.declaration)) return undefined;
    const member = {
      name: entry.name ?? '',
      type: this.typeOf(entry),
      bitOffset: entry.number(AT.dataBitOffset) ?? 8 * byteOffset,
    };
    const bitSize = entry.number(AT.bitSize);
    if (bitSize === undefined) return member;
    // Before DWARF 5, a bit field's offset counts down from the top of the word that holds it.
    const fromTop = entry.constant(AT.bitOffset);
    if (fromTop === undefined) return { ...member, bitSize };
    const wordBits = 8 * (entry.number(AT.byteSize) ?? sizeOfType(member.type) ?? 0);
    return {
      ...member,
      bitSize,
      bitOffset: member.bitOffset + wordBits - Number(BigInt.asIntN(64, fromTop)) - bitSize,
    };
  }

  private enumeration(entry: Entry, name: string): EnumType {
    const enumerators = lazy(() =>
      childrenOf(entry, TAG.enumerator).map((item) => ({
        name: item.name ?? '',
        value: item.constant(AT.constValue) ?? 0n,
      })),
    );
    const underlying = (): CType => plainType(this.typeOf(entry));
    return {
      kind: 'enum',
      name,
      size: entry.number(AT.byteSize) ?? 4,
      get signed() {
        const type = underlying();
        return type.kind === 'integer' ? type.signed : enumerators().some(({ value }) => value < 0n);
      },
      get enumerators() {
        return enumerators();
      },
    };
  }

  private signature(entry: Entry): FunctionType {
    const returns = (): CType => this.typeOf(entry);
    const parameters = lazy(() =>
      childrenOf(entry, TAG.parameter).map((parameter) => ({
        name: parameter.name ?? '',
        type: this.typeOf(parameter),
      })),
    );
    return {
      kind: 'function',
      variadic: childrenOf(entry, TAG.unspecifiedParameters).length > 0,
      get returns() {
        return returns();
      },
      get parameters() {
        return parameters();
      },
    };
  }
}
