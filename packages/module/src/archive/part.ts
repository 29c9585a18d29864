// A module's parts are JSON. What JSON lacks is tagged: {"$int": "DECIMAL"} and {"$bytes": "BASE64"}.
import { isStackOverflow, isObject, parseObject, type JsonObject } from '@tapline/base';
import type { ModuleContents } from '../contents.ts';
import { soundImage } from '../soundness/image.ts';
import { soundProgram } from '../soundness/program.ts';
import { expandRuns } from './attachment-runs.ts';
import type { ModuleFormat } from './manifest.ts';
import { damagedModule } from './refusal.ts';

const INTEGER = /^-?\d{1,20}$/;

export function encodePart(part: unknown): Buffer {
  return Buffer.from(JSON.stringify(part, tag));
}

/** For parts whose digest is verified. A signer can be wrong too, so what they hold is checked. */
export function decodeParts(
  programBytes: Buffer,
  kernelBytes?: Buffer,
  format: ModuleFormat = 1,
): Omit<ModuleContents, 'description'> {
  try {
    const program = soundProgram(decodePart(programBytes));
    if (!kernelBytes) return { program };
    const kernel = decodePart(kernelBytes);
    if (format >= 2) expandRuns(kernel);
    return { program, kernel: soundImage(kernel, program) };
  } catch (error) {
    throw isStackOverflow(error) ? damagedModule('it is nested too deeply') : error;
  }
}

function decodePart(bytes: Buffer): JsonObject {
  // A walk afterwards is several times faster than a reviver.
  const part = untag(parseObject(bytes.toString()));
  if (!isObject(part)) throw damagedModule('a part is not a JSON object');
  return part;
}

function tag(this: JsonObject, key: string, value: unknown): unknown {
  // A Buffer has been through its own toJSON by now.
  const original = this[key];
  if (typeof original === 'bigint') return { $int: original.toString() };
  if (original instanceof Uint8Array) return { $bytes: Buffer.from(original).toString('base64') };
  if (typeof original === 'number' && !Number.isFinite(original)) throw new RangeError(`${key} is ${original}`);
  return value;
}

function untag(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(untag);
  const object = value as JsonObject;
  if (typeof object.$int === 'string' && INTEGER.test(object.$int)) return BigInt(object.$int);
  if (typeof object.$bytes === 'string') return new Uint8Array(Buffer.from(object.$bytes, 'base64'));
  for (const key in object) object[key] = untag(object[key]);
  return object;
}
