import { sha256 } from '@tapline/base';
import type { ModuleContents } from '../contents.ts';
import type { Signer } from '../trust/keys.ts';
import { MOST_ATTACHMENTS, withRuns } from './attachment-runs.ts';
import { signEnvelope } from './envelope.ts';
import { encodeManifest, MEMBER, type ModuleFormat } from './manifest.ts';
import { encodePart } from './part.ts';
import { checkModuleSize, MAX_MODULE_BYTES, moduleTooLarge } from './size.ts';
import { packMembers, type Members } from './tar.ts';

/** What a uprobe takes in format 1, beside its path and its probe point. */
const LEAST_ATTACHMENT_BYTES = 100;

export function packAs(format: ModuleFormat, { description, program, kernel }: ModuleContents, signer: Signer): Buffer {
  const parts: Members = new Map([[MEMBER.program, encodePart(program)]]);
  if (kernel) parts.set(MEMBER.kernel, encodePart(format === 1 ? kernel : withRuns(kernel)));
  const digests = Object.fromEntries([...parts].map(([name, bytes]) => [name, sha256(bytes)]));
  const manifest = encodeManifest({ format, description, parts: digests });
  return packMembers(
    new Map([[MEMBER.manifest, manifest], [MEMBER.envelope, signEnvelope(manifest, signer)], ...parts]),
  );
}

/**
 * The bytes of `NAME.tapl`, in the oldest format that can hold it, since hosts upgrade slowly. With an Ed25519 or RSA
 * key, the same contents give the same bytes.
 */
export function packModule(contents: ModuleContents, signer: Signer): Buffer {
  const attachments = contents.kernel?.programs.flatMap((program) => program.attachments) ?? [];
  if (attachments.length > MOST_ATTACHMENTS) throw moduleTooLarge();
  const least = attachments.reduce((sum, { probePoint }) => sum + LEAST_ATTACHMENT_BYTES + probePoint.length, 0);
  let archive = least > MAX_MODULE_BYTES ? undefined : packAs(1, contents, signer);
  if (!archive || archive.length > MAX_MODULE_BYTES) archive = packAs(2, contents, signer);
  checkModuleSize(archive.length);
  return archive;
}
