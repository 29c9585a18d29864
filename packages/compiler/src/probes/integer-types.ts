// The types of values that no debug information describes.
import type { IntegerType } from '@tapline/debuginfo';

export const LONG: IntegerType = { kind: 'integer', name: 'long', size: 8, signed: true };

const NAMES: Record<string, string> = { 8: 'char', 16: 'short int', 32: 'int', 64: 'long int' };

/** The type that `char`, `s32`, `u64` and the like name. */
export function integerType(spelling: string): IntegerType | undefined {
  const [, sign, bits = ''] = /^([su])(8|16|32|64)$/.exec(spelling === 'char' ? 's8' : spelling) ?? [];
  if (sign === undefined) return undefined;
  const name = sign === 's' ? `${NAMES[bits]}` : `unsigned ${NAMES[bits]}`;
  return { kind: 'integer', name, size: Number(bits) / 8, signed: sign === 's' };
}
