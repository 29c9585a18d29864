// Questions about C types. Damaged data can describe a type that contains itself, so every walk is bounded.
import { TaplineError } from '@tapline/base';
import { type CType, type Member, type PlainType, POINTER_SIZE, type RecordType } from './model.ts';

const MOST_NESTING = 64;

function deeper(depth: number): number {
  if (depth < MOST_NESTING) return depth + 1;
  throw new TaplineError(
    'bad-type',
    'unusable debug information: a type is defined in terms of itself',
    'Take the debug information again from where it was built.',
  );
}

/** Looks through typedefs, qualifiers and tags. */
export function plainType(type: CType): PlainType {
  for (let depth = 0; ; depth = deeper(depth)) {
    if (type.kind !== 'typedef' && type.kind !== 'qualified' && type.kind !== 'tagged') return type;
    type = type.target;
  }
}

/** In bytes; undefined for void, a function, or a type that is only declared. */
export function sizeOfType(type: CType): number | undefined {
  let count = 1;
  let plain = plainType(type);
  for (let depth = 0; plain.kind === 'array'; depth = deeper(depth)) {
    count *= plain.count;
    plain = plainType(plain.element);
  }
  if (plain.kind === 'void' || plain.kind === 'function') return undefined;
  const size = plain.kind === 'pointer' ? POINTER_SIZE : plain.size;
  return size === undefined ? undefined : count * size;
}

/** A record's named members, with those of its anonymous members in their place. Offsets count from its start. */
export function namedMembers(record: RecordType): Member[] {
  const found: Member[] = [];
  // Visiting an anonymous type once keeps forged data from fanning out, and C allows its names only once anyway.
  const visited = new Set<RecordType>();
  const collect = (from: RecordType, start: number, depth: number): void => {
    if (visited.has(from)) return;
    visited.add(from);
    for (const member of from.members) {
      const bitOffset = start + member.bitOffset;
      if (member.name !== '') {
        found.push(start === 0 ? member : { ...member, bitOffset });
        continue;
      }
      const inner = plainType(member.type);
      if (inner.kind === 'struct' || inner.kind === 'union') collect(inner, bitOffset, deeper(depth));
    }
  };
  collect(record, 0, 0);
  return found;
}

/** Finds a member of a struct or union, inside anonymous members too. Its offset counts from the type's start. */
export function findMember(type: CType, name: string): Member | undefined {
  const record = plainType(type);
  if (name === '' || (record.kind !== 'struct' && record.kind !== 'union')) return undefined;
  const named = (member: Member): boolean => member.name === name;
  return record.members.find(named) ?? namedMembers(record).find(named);
}

/** Spells a type as listings do, with each qualifier after what it qualifies: `char const*`, `struct file*`. */
export function typeName(type: CType): string {
  let suffix = '';
  for (let depth = 0; ; depth = deeper(depth)) {
    switch (type.kind) {
      case 'void':
        return `void${suffix}`;
      case 'function':
        return `<function>${suffix}`;
      case 'integer':
      case 'float':
      case 'typedef':
        return type.name + suffix;
      case 'struct':
      case 'union':
      case 'enum':
        return `${type.kind} ${type.name || '{...}'}${suffix}`;
      case 'array':
        suffix = `[]${suffix}`;
        type = type.element;
        continue;
      case 'pointer':
        suffix = `*${suffix}`;
        break;
      case 'qualified':
        suffix = ` ${type.qualifier}${suffix}`;
        break;
      case 'tagged':
        break;
    }
    type = type.target;
  }
}
