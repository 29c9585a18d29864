// Readers for the values of options.
import { usageError } from './parse.ts';

export function integerValue(text: string, spelling: string, least: number, most: number): number {
  const value = /^-?\d+$/.test(text) ? Number(text) : NaN;
  if (value >= least && value <= most) return value;
  throw usageError(`${spelling} does not take "${text}"`, `Give a whole number from ${least} to ${most}.`);
}

/** Splits `NAME=VALUE` at its first `=`. */
export function assignmentValue(text: string, spelling: string): [name: string, value: string] {
  const equals = text.indexOf('=');
  if (equals < 1) throw usageError(`${spelling} does not take "${text}"`, `Write ${spelling} NAME=VALUE.`);
  return [text.slice(0, equals), text.slice(equals + 1)];
}
