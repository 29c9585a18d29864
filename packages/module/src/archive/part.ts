// A module's parts are JSON. What JSON lacks is tagged: {"$int": "DECIMAL"} and {"$bytes": "BASE64"}.
import type { JsonObject } from '../json.ts';

export function encodePart(part: unknown): Buffer {
  return Buffer.from(JSON.stringify(part, tag));
}

/** For parts whose digest is verified: their shape is the signer's word. */
export function decodePart<T>(bytes: Buffer): T {
  // A walk afterwards is several times faster than a reviver.
  return untag(JSON.parse(bytes.toString())) as T;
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
  if (typeof object.$int === 'string') return BigInt(object.$int);
  if (typeof object.$bytes === 'string') return new Uint8Array(Buffer.from(object.$bytes, 'base64'));
  for (const key in object) object[key] = untag(object[key]);
  return object;
}
