import type { ModuleContents } from '../contents.ts';
import { sha256 } from '../digest.ts';
import type { Signer } from '../trust/keys.ts';
import { signEnvelope } from './envelope.ts';
import { encodeManifest, MEMBER } from './manifest.ts';
import { encodePart } from './part.ts';
import { checkModuleSize } from './size.ts';
import { packMembers, type Members } from './tar.ts';

/** The bytes of `NAME.tapl`. With an Ed25519 or RSA key, the same contents give the same bytes. */
export function packModule({ description, program, kernel }: ModuleContents, signer: Signer): Buffer {
  const parts: Members = new Map([[MEMBER.program, encodePart(program)]]);
  if (kernel) parts.set(MEMBER.kernel, encodePart(kernel));
  const digests = Object.fromEntries([...parts].map(([name, bytes]) => [name, sha256(bytes)]));
  const manifest = encodeManifest({ description, parts: digests });
  const archive = packMembers(
    new Map([[MEMBER.manifest, manifest], [MEMBER.envelope, signEnvelope(manifest, signer)], ...parts]),
  );
  checkModuleSize(archive.length);
  return archive;
}
