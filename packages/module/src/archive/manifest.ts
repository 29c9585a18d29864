// The manifest is the one thing that is signed. It describes the module and holds the digest of each part.
import { isSha256, TaplineError, isObject, isStringList, jsonText, parseObject, type JsonObject } from '@tapline/base';
import type { ModuleDescription, TargetRequirements } from '../contents.ts';
import { isPrivilege } from '../privilege.ts';
import { damaged } from './refusal.ts';

export type ModuleFormat = 1 | 2;

const NEWEST_FORMAT = 2;

export const MEMBER = {
  manifest: 'manifest.json',
  envelope: 'signature.json',
  program: 'program.json',
  kernel: 'kernel.json',
} as const;

export interface Manifest {
  format: ModuleFormat;
  description: ModuleDescription;
  /** The SHA-256 of each part, by member name. */
  parts: Record<string, string>;
}

export function encodeManifest({ format, description, parts }: Manifest): Buffer {
  return Buffer.from(jsonText({ format, ...description, parts }));
}

export function decodeManifest(bytes: Buffer): Manifest {
  const { format, parts, ...description } = parseObject(bytes.toString()) ?? {};
  if (typeof format === 'number' && format > NEWEST_FORMAT) {
    throw new TaplineError(
      'module-too-new',
      `the module has the newer format ${format}, and this Tapline reads up to format ${NEWEST_FORMAT}`,
      'Upgrade Tapline on this host, or build the module with the version that this host has.',
    );
  }
  if ((format !== 1 && format !== 2) || !isDigestTable(parts) || !isDescription(description)) {
    throw damaged(`${MEMBER.manifest} is not a valid manifest`);
  }
  return { format, description, parts };
}

function isDescription(value: JsonObject): value is JsonObject & ModuleDescription {
  return (
    typeof value.name === 'string' &&
    isPrivilege(value.privilege) &&
    typeof value.scriptDigest === 'string' &&
    isStringList(value.options) &&
    isStringList(value.probes) &&
    (value.target === undefined || isTarget(value.target))
  );
}

function isTarget(value: unknown): value is TargetRequirements {
  return (
    isObject(value) &&
    typeof value.architecture === 'string' &&
    typeof value.release === 'string' &&
    isDigestTable(value.btf) &&
    Array.isArray(value.binaries) &&
    value.binaries.every(isBinary)
  );
}

function isBinary(value: unknown): boolean {
  return isObject(value) && typeof value.path === 'string' && typeof (value.buildId ?? value.sha256) === 'string';
}

function isDigestTable(value: unknown): value is Record<string, string> {
  return isObject(value) && Object.values(value).every(isSha256);
}
