import { findMember, namedMembers, plainType, sizeOfType, typeName } from '../../packages/debuginfo/src/index.ts';
import { unlessRefused } from './verdict.js';

const MOST_TYPES = 200;

/** Asks everything of these types, and of those that they are made from. */
export function walkTypes(types) {
  const met = new Set(types);
  let left = MOST_TYPES;
  for (const type of met) {
    if (left-- === 0) return;
    if (!type) continue;
    unlessRefused(() => {
      const parts = [...(type.members ? namedMembers(type) : []), ...(type.parameters ?? [])];
      for (const inner of [type.target, type.element, type.returns, ...parts.map((part) => part.type)]) met.add(inner);
      return [typeName(type), sizeOfType(type), plainType(type).signed, type.enumerators, findMember(type, 'real')];
    });
  }
}
