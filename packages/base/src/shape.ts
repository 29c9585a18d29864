// Validators for the shape of untrusted values.
import { isObject } from './json.ts';

export type Check = (value: unknown) => boolean;

export const text = (value: unknown): value is string => typeof value === 'string';
export const flag: Check = (value) => typeof value === 'boolean';
export const bytes: Check = (value) => value instanceof Uint8Array;

export function whole(least: number, most = Number.MAX_SAFE_INTEGER): Check {
  return (value) => typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most;
}

export function oneOf(...choices: readonly unknown[]): Check {
  return (value) => choices.includes(value);
}

export function either(...checks: Check[]): Check {
  return (value) => checks.some((check) => check(value));
}

export function optional(check: Check): Check {
  return (value) => value === undefined || check(value);
}

export function list(check: Check): Check {
  return (value) => Array.isArray(value) && value.every(check);
}

/** An object used as a map: any keys, with values that pass `check`. */
export function table(check: Check): Check {
  return (value) => isObject(value) && Object.values(value).every(check);
}

/** Fields that it does not name are let through, so that a later version can add some. */
export function record(fields: Record<string, Check>): Check {
  const checks = Object.entries(fields);
  return (value) => isObject(value) && checks.every(([name, check]) => check(value[name]));
}

/** One of several records, as the field `tag` says. */
export function tagged(tag: string, kinds: Record<string, Check>): Check {
  const checks = new Map<unknown, Check>(Object.entries(kinds));
  return (value) => isObject(value) && (checks.get(value[tag])?.(value) ?? false);
}
