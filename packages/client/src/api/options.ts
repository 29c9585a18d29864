// Checks what a program passes. One in JavaScript has no types to do that.
import { closestName } from '@tapline/base';
import { applyOption, usageError } from '@tapline/base/cli';
import { checkModuleSize } from '@tapline/module';
import { CLIENT } from '../command.ts';
import type { Settings } from '../settings.ts';

type Kind = 'string' | 'number' | 'boolean' | 'function' | 'array' | 'object' | 'AbortSignal';

function kindOf(value: unknown): string {
  if (value instanceof AbortSignal) return 'AbortSignal';
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
}

/** A misspelt `privilege` or `servers` must not pass for one that was left out. */
export function checkOptions<Options extends object>(options: Options, kinds: Record<keyof Options, Kind>): void {
  if (kindOf(options) !== 'object') throw usageError('the options are not an object', 'Give one, or leave them out.');
  const known = new Map<string, Kind>(Object.entries(kinds));
  for (const [name, value] of Object.entries(options) as [string, unknown][]) {
    const kind = known.get(name);
    if (kind === undefined) {
      const closest = closestName(name, [...known.keys()]);
      const remedy = closest ? `Did you mean ${closest}?` : `Use any of: ${[...known.keys()].join(', ')}.`;
      throw usageError(`unknown option ${name}`, remedy);
    }
    if (value === undefined) continue;
    if (kindOf(value) !== kind) {
      const remedy = `Give a value of type ${kind}, or leave it out.`;
      throw usageError(`the option ${name} is of type ${kindOf(value)}`, remedy);
    }
    if (typeof value === 'string' && value.includes('\0')) {
      throw usageError(`the option ${name} holds a NUL character`, 'Take it out.');
    }
    if (kind === 'array' || kind === 'object') checkMembers(name, value as object);
  }
}

function checkMembers(name: string, members: object): void {
  const kinds = Object.values(members).map(kindOf);
  const odd = kinds.find((kind) => !['string', 'number', 'bigint'].includes(kind));
  if (odd) throw usageError(`the option ${name} holds ${odd}`, 'Put only strings and numbers in it.');
}

export function checkModule(module: unknown): void {
  if (module instanceof Uint8Array) return checkModuleSize(module.length);
  throw usageError(
    'the module is not a Uint8Array',
    "Give the `module` of compile()'s result, or a .tapl file's bytes.",
  );
}

/** Sets what the client's `flag` does, by the same rules. Messages use the API's `name` for it. */
export function setAs(settings: Settings, flag: string, name: string, value: string | number | undefined): void {
  const option = CLIENT.options.find(({ short, long }) => flag === `-${short}` || flag === `--${long}`);
  if (!option) throw new Error(`the client has no ${flag}`);
  if (value !== undefined) applyOption(option, settings, String(value), name);
}
