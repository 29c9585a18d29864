// Values of the probed program, and the steps from one to another. BTF and DWARF describe their types alike.
import { type CType, findMember, namedMembers, type PlainType, plainType, POINTER_SIZE } from '@tapline/debuginfo';
import { type Member, sizeOfType, typeName } from '@tapline/debuginfo';
import type { Expression } from '@tapline/module/ir';
import { didYouMean } from '../../diagnostics/index.ts';
import { bitsOf, offsetBy } from '../../probes/code.ts';
import { type Location, type TargetAccess, Unavailable } from '../../probes/provider.ts';
import { arithmetic, long } from '../../tree/nodes.ts';
import type { Pointer } from '../drafts.ts';

export interface TargetPlace extends Pointer {
  location: Location;
  /** Where the value starts in what `location` holds, and for a bit field how long it is. */
  bitOffset: number;
  bitSize?: number | undefined;
}

export const pointerTo = (target: CType): CType => ({ kind: 'pointer', target });

export const placeOfValue = (value: Expression, pointer: Pointer): TargetPlace => ({
  ...pointer,
  location: { kind: 'value', value },
  bitOffset: 0,
});

/** The place's type, with its definition if it was only declared. */
export function definedType({ type, types }: Pointer): PlainType {
  const plain = plainType(type);
  if (!('members' in plain) || plain.size !== undefined || types?.completesDeclarations) return plain;
  return plainType(types?.findType(`${plain.kind} ${plain.name}`) ?? plain);
}

function isUserMemory(type: CType): boolean {
  if (type.kind === 'tagged' && type.tag === 'user') return true;
  return (type.kind === 'tagged' || type.kind === 'qualified') && isUserMemory(type.target);
}

export function addressOf({ location, bitOffset, bitSize }: TargetPlace): Expression {
  if (bitSize !== undefined) throw new Unavailable('a bit field has no address');
  if (location.kind !== 'memory') throw new Unavailable('this value is not in memory, and so has no address');
  return offsetBy(location.address, bitOffset / 8);
}

/** The piece that holds some bits of a value, and where in it they start. */
function pieceAt(
  location: Location,
  bitOffset: number,
  bitSize: number,
): { location: Exclude<Location, { kind: 'pieces' }>; bitOffset: number } {
  if (location.kind !== 'pieces') return { location, bitOffset };
  for (const piece of location.pieces) {
    if (bitOffset >= 0 && bitOffset + bitSize <= 8 * piece.size) return pieceAt(piece.locate(), bitOffset, bitSize);
    bitOffset -= 8 * piece.size;
  }
  throw new Unavailable('this value is optimised away here, or split between registers');
}

/** The value as a long. An array gives its address. */
export function load(place: TargetPlace, access: TargetAccess): Expression {
  const type = definedType(place);
  if (type.kind === 'array' || type.kind === 'function') return addressOf(place);
  if (type.kind === 'void') throw new Unavailable("a 'void' has no value", 'give it a type with @cast');
  if ('members' in type) {
    throw new Unavailable(
      `'${typeName(place.type)}' is not a value that a script can hold`,
      'name one of its members with ->, take its address with &, or end it with $ to get it as text',
    );
  }
  const size = type.kind === 'pointer' ? POINTER_SIZE : type.size;
  const signed = 'signed' in type && type.signed;
  const { bitSize = 8 * size } = place;
  const { location, bitOffset } = pieceAt(place.location, place.bitOffset, bitSize);
  // A bit field is read with the aligned word around it, unless it is packed across two.
  const fitsUnit = (bitOffset % (8 * size)) + bitSize <= 8 * size;
  const start = location.kind === 'value' ? bitOffset : bitOffset % (fitsUnit && place.bitSize ? 8 * size : 8);
  const bytes = [1, 2, 4, 8].find((candidate) => 8 * candidate >= start + bitSize);
  if (!bytes) throw new Unavailable(`'${typeName(place.type)}' is wider than a long`);
  if (location.kind === 'value') return bitsOf(location.value, start, bitSize, signed);
  const word = access.read(place.space, offsetBy(location.address, (bitOffset - start) / 8), bytes);
  return !signed && bitSize === 8 * bytes ? word : bitsOf(word, start, bitSize, signed);
}

/** What a pointer points to. */
export function follow(place: TargetPlace, target: CType, access: TargetAccess): TargetPlace {
  const location: Location = { kind: 'memory', address: load(place, access) };
  return {
    type: target,
    space: isUserMemory(target) ? 'user' : place.space,
    types: place.types,
    location,
    bitOffset: 0,
  };
}

export const memberAt = (record: TargetPlace, { type, bitOffset, bitSize }: Member): TargetPlace => ({
  ...record,
  type,
  bitOffset: record.bitOffset + bitOffset,
  bitSize,
});

/** `->` goes through pointers and into what a struct holds alike. */
export function member(place: TargetPlace, name: string, access: TargetAccess): TargetPlace {
  const outer = plainType(place.type);
  const record = outer.kind === 'pointer' ? follow(place, outer.target, access) : place;
  const type = definedType(record);
  if (type.kind === 'pointer' && plainType(type.target).kind !== 'pointer') return member(record, name, access);
  if (!('members' in type)) {
    throw new Unavailable(`'${typeName(place.type)}' has no members`, 'give it a type: @cast(POINTER, "TYPE")->MEMBER');
  }
  const found = findMember(type, name);
  if (found) return memberAt(record, found);
  if (type.size === undefined) {
    throw new Unavailable(
      `'${typeName(type)}' is not defined here`,
      'say where it is: @cast(POINTER, "TYPE", "MODULE")',
    );
  }
  const names = namedMembers(type).map((other) => other.name);
  throw new Unavailable(
    `'${typeName(type)}' has no member '${name}'`,
    didYouMean(name, names) ?? `it has ${names.join(', ')}`,
  );
}

export function element(place: TargetPlace, index: Expression, access: TargetAccess): TargetPlace {
  const type = plainType(place.type);
  if (type.kind !== 'array' && type.kind !== 'pointer') {
    throw new Unavailable(`'${typeName(place.type)}' is neither an array nor a pointer`);
  }
  const first = type.kind === 'array' ? { ...place, type: type.element } : follow(place, type.target, access);
  const size = sizeOfType(definedType(first));
  if (size === undefined) throw new Unavailable(`'${typeName(first.type)}' has no size`, 'give it a type with @cast');
  if (index.op === 'long' && index.value >= 0n && index.value < 1n << 24n) {
    return { ...first, bitOffset: first.bitOffset + 8 * size * Number(index.value) };
  }
  const address = arithmetic(addressOf(first), '+', arithmetic(index, '*', long(size)));
  return { ...first, location: { kind: 'memory', address }, bitOffset: 0 };
}

/** What a script's variable remembers of a value that is assigned to it. */
export function pointerOf({ type, space, types }: TargetPlace): Pointer | undefined {
  const plain = plainType(type);
  if (plain.kind === 'array') return { type: pointerTo(plain.element), space, types };
  return plain.kind === 'pointer' && plainType(plain.target).kind !== 'void' ? { type, space, types } : undefined;
}
