// The only way from a module's bytes to its contents.
import { sha256, TaplineError } from '@tapline/base';
import type { ModuleContents, ModuleDescription, Privilege } from '../contents.ts';
import { privilegeCovers } from '../privilege.ts';
import { showFingerprint } from '../trust/keys.ts';
import type { SignerTrust, TrustedKey } from '../trust/trust.ts';
import { decodeEnvelope, isSignedBy } from './envelope.ts';
import { decodeManifest, MEMBER, type Manifest } from './manifest.ts';
import { decodeParts } from './part.ts';
import { damaged, quoted } from './refusal.ts';
import { checkTarget, type Host } from './requirements.ts';
import { checkModuleSize } from './size.ts';
import { unpackMembers, type Members } from './tar.ts';

export interface VerifyPolicy {
  trust: SignerTrust;
  /** The level that the caller holds. Left out where the kernel alone decides what the caller may do. */
  privilege?: Privilege;
  /** Where the module is to run. Left out only when it is not run here. */
  host?: Host;
}

export interface VerifiedModule {
  contents: ModuleContents;
  signer: TrustedKey;
}

export function verifyModule(bytes: Uint8Array, { trust, privilege, host }: VerifyPolicy): VerifiedModule {
  const { members, manifest } = checkSizeAndFormat(bytes);
  const { description } = manifest;
  const signer = checkSignature(members, trust);
  checkDigests(members, manifest);
  if (privilege) checkPrivilege(description, privilege);
  if (host && description.target) checkTarget(description.target, host);

  const parts = decodeParts(member(members, MEMBER.program), members.get(MEMBER.kernel), manifest.format);
  return { contents: { description, ...parts }, signer };
}

/** Reads a module's description without verifying it. Use it for display, never for a trust decision. */
export function peekModule(bytes: Uint8Array): { description: ModuleDescription; signer: string } {
  const { members, manifest } = checkSizeAndFormat(bytes);
  return { description: manifest.description, signer: decodeEnvelope(member(members, MEMBER.envelope)).signer };
}

/** The format comes before the signature, since a newer format may be signed in a newer way. */
function checkSizeAndFormat(bytes: Uint8Array): { members: Members; manifest: Manifest } {
  checkModuleSize(bytes.length);
  const members = unpackMembers(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  return { members, manifest: decodeManifest(member(members, MEMBER.manifest)) };
}

function checkSignature(members: Members, trust: SignerTrust): TrustedKey {
  const envelope = decodeEnvelope(member(members, MEMBER.envelope));
  const standing = trust.standing(envelope.signer, 'signer');
  const key = showFingerprint(envelope.signer);
  if (standing.state === 'revoked') {
    throw new TaplineError(
      'signer-revoked',
      `the module's signer is revoked ${standing.scope === 'host' ? 'on this host' : 'for this user'}: ${standing.name}, key ${key}`,
      'Build the module again on a server that is trusted: tapline --list-servers=signer shows them.',
    );
  }
  if (standing.state === 'unknown') {
    throw new TaplineError(
      'signer-unknown',
      `the module's signer is not trusted: key ${key}`,
      'If you know that signer, trust it with tapline --use-server=HOST:PORT --trust-servers=signer, ' +
        'or from its PEM file with tapline-run --trust-signer FILE',
    );
  }
  if (!isSignedBy(envelope, standing.key.publicKey)) throw damaged('its signature is not valid');
  if (!envelope.payload.equals(member(members, MEMBER.manifest))) {
    throw damaged(`${MEMBER.manifest} is not the one that was signed`);
  }
  return standing.key;
}

function checkDigests(members: Members, { parts }: Manifest): void {
  for (const [name, digest] of Object.entries(parts)) {
    if (sha256(member(members, name)) !== digest) throw damaged(`${name} does not match its signed digest`);
  }
  for (const name of members.keys()) {
    if (name !== MEMBER.manifest && name !== MEMBER.envelope && !Object.hasOwn(parts, name)) {
      throw damaged(`${quoted(name)} was added after it was signed`);
    }
  }
}

function checkPrivilege({ privilege: needed }: ModuleDescription, held: Privilege): void {
  if (privilegeCovers(held, needed)) return;
  throw new TaplineError(
    'privilege-too-low',
    `the module needs the privilege ${needed}, and you have ${held}`,
    `Build it again with --privilege=${held}, or ask to join the group ${needed}.`,
  );
}

function member(members: Members, name: string): Buffer {
  const bytes = members.get(name);
  if (!bytes) throw damaged(`${name} is missing`);
  return bytes;
}
