// Turns BTF records into C types.
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { sizeOfType } from '../types/inspect.ts';
import type { CType, Enumerator, EnumType, FunctionType, Member, Parameter, RecordType } from '../types/model.ts';
import { referring } from '../types/model.ts';
import { ITEM_WORDS, KIND } from './format.ts';
import type { BtfRecord, BtfTable } from './table.ts';

type TypeOf = (id: number) => CType;

const INT_SIGNED = 1 << 24;

function mapItems<T>({ kind, rest }: BtfRecord, decode: (first: number, second: number, third: number) => T): T[] {
  const words = ITEM_WORDS[kind] ?? 0;
  return Array.from({ length: rest.length / words }, (_, index) =>
    decode(rest[index * words] ?? 0, rest[index * words + 1] ?? 0, rest[index * words + 2] ?? 0),
  );
}

/** Without the kind flag, a bit field is a member whose integer type has fewer bits than its size. */
function oldStyleBitField(table: BtfTable, typeId: number): { start: number; bits: number } | undefined {
  if (typeId === 0) return undefined;
  const { kind, sizeOrType, rest } = table.record(typeId);
  const encoding = rest[0] ?? 0;
  const bits = encoding & 0xff;
  return kind === KIND.int && bits !== sizeOrType * 8 ? { start: (encoding >>> 16) & 0xff, bits } : undefined;
}

function decodeRecord(table: BtfTable, record: BtfRecord, typeOf: TypeOf): RecordType {
  const members = lazy(() =>
    mapItems(record, (nameOffset, typeId, offset): Member => {
      const name = table.string(nameOffset);
      const type = typeOf(typeId);
      if (!record.flag) {
        const field = type.kind === 'integer' ? oldStyleBitField(table, typeId) : undefined;
        return field
          ? { name, type, bitOffset: offset + field.start, bitSize: field.bits }
          : { name, type, bitOffset: offset };
      }
      const bitOffset = offset & 0xffffff;
      const bitSize = offset >>> 24;
      const isWhole = bitSize === 0 || (bitOffset % 8 === 0 && bitSize === (sizeOfType(type) ?? 0) * 8);
      return isWhole ? { name, type, bitOffset } : { name, type, bitOffset, bitSize };
    }),
  );
  return {
    kind: record.kind === KIND.struct ? 'struct' : 'union',
    name: record.name,
    size: record.sizeOrType,
    get members() {
      return members();
    },
  };
}

function decodeEnum(table: BtfTable, record: BtfRecord): EnumType {
  const enumerators = lazy(() =>
    mapItems(record, (nameOffset, low, high): Enumerator => {
      const wide = record.kind === KIND.enum64;
      const bits = wide ? (BigInt(high) << 32n) | BigInt(low) : BigInt(low);
      return { name: table.string(nameOffset), value: record.flag ? BigInt.asIntN(wide ? 64 : 32, bits) : bits };
    }),
  );
  return {
    kind: 'enum',
    name: record.name,
    size: record.sizeOrType,
    signed: record.flag,
    get enumerators() {
      return enumerators();
    },
  };
}

function decodePrototype(table: BtfTable, record: BtfRecord, typeOf: TypeOf): FunctionType {
  const variadic = record.rest.at(-1) === 0;
  const parameters = lazy(() =>
    mapItems(record, (name, type): Parameter => ({ name: table.string(name), type: typeOf(type) })).slice(
      0,
      variadic ? -1 : undefined,
    ),
  );
  return {
    kind: 'function',
    variadic,
    get returns() {
      return typeOf(record.sizeOrType);
    },
    get parameters() {
      return parameters();
    },
  };
}

export function decodeType(table: BtfTable, id: number, typeOf: TypeOf): CType {
  const record = table.record(id);
  const { name, sizeOrType, rest } = record;
  const target = (): CType => typeOf(sizeOrType);
  switch (record.kind) {
    case KIND.int:
      return { kind: 'integer', name, size: sizeOrType, signed: ((rest[0] ?? 0) & INT_SIGNED) !== 0 };
    case KIND.float:
      return { kind: 'float', name, size: sizeOrType };
    case KIND.pointer:
      return referring({ kind: 'pointer' }, target);
    case KIND.typedef:
      return referring({ kind: 'typedef', name }, target);
    case KIND.const:
      return referring({ kind: 'qualified', qualifier: 'const' }, target);
    case KIND.volatile:
      return referring({ kind: 'qualified', qualifier: 'volatile' }, target);
    case KIND.restrict:
      return referring({ kind: 'qualified', qualifier: 'restrict' }, target);
    case KIND.typeTag:
      return referring({ kind: 'tagged', tag: name }, target);
    case KIND.array:
      return {
        kind: 'array',
        count: rest[2] ?? 0,
        get element() {
          return typeOf(rest[0] ?? 0);
        },
      };
    case KIND.forward:
      return { kind: record.flag ? 'union' : 'struct', name, size: undefined, members: [] };
    case KIND.struct:
    case KIND.union:
      return decodeRecord(table, record, typeOf);
    case KIND.enum:
    case KIND.enum64:
      return decodeEnum(table, record);
    case KIND.prototype:
      return decodePrototype(table, record, typeOf);
    default:
      throw malformed('BTF', `record ${id} is used as a type, and is not one`);
  }
}
