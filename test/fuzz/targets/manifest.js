// A module's archive and envelope; or a manifest alone, which is then signed and packed.
import { createPrivateKey } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../../../packages/base/src/digest.ts';
import { signEnvelope } from '../../../packages/module/src/archive/envelope.ts';
import { MEMBER } from '../../../packages/module/src/archive/manifest.ts';
import { packMembers, unpackMembers } from '../../../packages/module/src/archive/tar.ts';
import { packModule, peekModule, signerOf, Trust, verifyModule } from '../../../packages/module/src/index.ts';
import { compiled, targetOf } from '../compiling.js';
import { jsonEdits } from '../json-edits.js';
import { made } from '../workshop.js';

const BLOCK = 512;
const CHECKSUM = { start: 148, end: 156 };
/** An Ed25519 key of zeros, so that a kept input stays signed. */
const KEY = Buffer.concat([Buffer.from('302e020100300506032b657004220420', 'hex'), Buffer.alloc(32)]);

/** Otherwise every change to a header would stop at its checksum. */
function withChecksums(input) {
  const archive = Buffer.from(input);
  for (let start = 0; start + BLOCK <= archive.length; start += BLOCK) {
    const header = archive.subarray(start, start + BLOCK);
    if (header.toString('latin1', 257, 262) !== 'ustar') continue;
    const sum = header.fill(' ', CHECKSUM.start, CHECKSUM.end).reduce((total, byte) => total + byte, 0);
    header.write(`${sum.toString(8).padStart(6, '0')}\0`, CHECKSUM.start);
  }
  return archive;
}

export default function manifest(workshop) {
  const signer = signerOf(createPrivateKey({ key: KEY, format: 'der', type: 'pkcs8' }));
  const [btf, program] = [Buffer.from('types'), Buffer.from('code')];
  const target = targetOf({ btf, program });
  const policy = { trust: new Trust([], () => signer), privilege: 'stapsys', host: { target, buildIdOf: () => '01' } };
  const { module } = compiled('probe begin { exit() }', target, { options: { privilege: 'stapusr' } });
  const binaries = [
    { path: '/a', buildId: '01' },
    { path: '/b', sha256: sha256(program) },
  ];
  const needs = { architecture: target.architecture, release: target.release, btf: { vmlinux: sha256(btf) }, binaries };
  const archives = [undefined, needs].map((target) =>
    packModule({ ...module, description: { ...module.description, target } }, signer),
  );
  const members = unpackMembers(archives[1]);

  made(workshop, 'sample.c', '');
  writeFileSync(join(workshop, 'sample.tapl'), archives[1]);
  const repacked = ['--format=pax --pax-option=comment=all', '--format=gnu'].map((options, index) =>
    made(
      workshop,
      `${index}.tar`,
      `mkdir ${index}; tar -xf sample.tapl -C ${index}; tar -cb1 ${options} -f ${index}.tar -C ${index} .`,
    ),
  );
  const signed = (text) =>
    packMembers(new Map([...members, [MEMBER.manifest, text], [MEMBER.envelope, signEnvelope(text, signer)]]));
  function read(input) {
    const archive =
      input.toString('latin1', 0, 1) === '{' ? signed(input) : input.length % 2 ? input : withChecksums(input);
    peekModule(archive);
    verifyModule(archive, policy);
  }
  const manifests = archives.map((archive) => unpackMembers(archive).get(MEMBER.manifest));
  return { seeds: [...archives, ...repacked, ...manifests], read, ...jsonEdits(manifests) };
}
