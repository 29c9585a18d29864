// Values of the probed program as text: `$value$`, `$value$$` and `$$parms`.
import { type CType, type Member, plainType, type RecordType } from '@tapline/debuginfo';
import type { FormatPart } from '@tapline/module/ir';
import { type TargetAccess, Unavailable } from '../../probes/provider.ts';
import { conversion, long } from '../../tree/nodes.ts';
import { definedType, element, follow, load, memberAt, type TargetPlace } from './places.ts';

/** A forged type may be an array of itself. */
const MOST_DIMENSIONS = 12;

function isCharacter(type: CType): boolean {
  const plain = plainType(type);
  return plain.kind === 'integer' && plain.size === 1 && plain.name.includes('char');
}

function isArrayOfNonText(type: CType): boolean {
  const plain = plainType(type);
  return plain.kind === 'array' && !isCharacter(plain.element);
}

/** Empty for a bit field that only pads. */
function labelOf({ name, type }: Member): string {
  if (name !== '') return `.${name}`;
  const { kind } = plainType(type);
  return kind === 'union' ? '<union>' : kind === 'struct' ? '<class>' : '';
}

/** Builds a format, and stops reading once the text is sure to fill a string. */
export class PrettyPrinter {
  readonly parts: FormatPart[] = [];

  constructor(
    private readonly access: TargetAccess,
    private room: number,
  ) {}

  add(...parts: FormatPart[]): void {
    for (const part of parts) this.room -= typeof part === 'string' ? part.length : 1;
    this.parts.push(...parts);
  }

  /** As `$$parms` shows a variable. */
  brief(place: TargetPlace): void {
    const { kind } = definedType(place);
    if (kind === 'struct' || kind === 'union') this.add('{...}');
    else if (kind === 'array') this.add('[...]');
    else this.add(conversion('x', load(place, this.access), '#'));
  }

  /** With `deep`, the structs inside a struct are shown too. Only a pointer at the top is followed. */
  whole(place: TargetPlace, deep: boolean): void {
    const type = plainType(place.type);
    const target = type.kind === 'pointer' ? plainType(type.target) : undefined;
    const follows = target && target.kind !== 'void' && target.kind !== 'function' && !isCharacter(target);
    this.value(follows ? follow(place, target, this.access) : place, deep, true);
  }

  private value(place: TargetPlace, deep: boolean, top: boolean): void {
    const type = definedType(place);
    const inner = type.kind === 'pointer' ? type.target : type.kind === 'array' ? type.element : undefined;
    if (inner && isCharacter(inner)) {
      this.add(conversion('s', this.access.call(`${place.space}_string_quoted`, [load(place, this.access)])));
    } else if ('members' in type) {
      if ((top || deep) && type.size !== undefined) this.record(place, type, deep);
      else this.add('{...}');
    } else if (type.kind === 'array') {
      if (top || deep) this.array(place, deep);
      else this.add('[...]');
    } else this.scalar(place);
  }

  private scalar(place: TargetPlace): void {
    const type = plainType(place.type);
    try {
      const value = load(place, this.access);
      if (type.kind === 'float') this.add('?');
      else if (type.kind === 'pointer') this.add(conversion('p', value));
      else if (isCharacter(type) && !place.bitSize) this.add("'", conversion('c', value, '#'), "'");
      else this.add(conversion(type.kind === 'integer' && !type.signed ? 'u' : 'd', value));
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      this.add('?');
    }
  }

  private record(place: TargetPlace, type: RecordType, deep: boolean): void {
    this.add('{');
    for (const [index, member] of type.members.filter(labelOf).entries()) {
      if (this.room <= 0) return;
      this.add(`${index > 0 ? ', ' : ''}${labelOf(member)}=`);
      this.value(memberAt(place, member), deep, false);
    }
    this.add('}');
  }

  /** As SystemTap does: only the first element, however many elements and dimensions there are. */
  private array(place: TargetPlace, deep: boolean): void {
    let first = element(place, long(0), this.access);
    for (let dimension = 1; dimension < MOST_DIMENSIONS && isArrayOfNonText(first.type); dimension++) {
      first = element(first, long(0), this.access);
    }
    this.add('[');
    if (this.room > 0) this.value(first, deep, false);
    this.add(', ...]');
  }
}
