// The ranges of the numbers that a module holds.
import { whole, type Check } from '@tapline/base/shape';

export const count = whole(0);
export const u32 = whole(0, 2 ** 32 - 1);
export const long: Check = (value) => typeof value === 'bigint' && BigInt.asIntN(64, value) === value;
/** Signed or not. */
export const word: Check = (value) => long(value) || (typeof value === 'bigint' && BigInt.asUintN(64, value) === value);
