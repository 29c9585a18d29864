import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { sha256 } from '../../base/src/digest.ts';
import { signEnvelope } from '../src/archive/envelope.ts';
import { packMembers, unpackMembers } from '../src/archive/tar.ts';
import { MAX_MODULE_BYTES, packModule, readModuleFile, signerOf, temporarySigner, verifyModule } from '../src/index.ts';
import { BTF, codeOf, contents, scratchFolder, trusting } from './fixtures.ts';

const signer = temporarySigner();
const trust = trusting(signer);
const module = packModule(contents(), signer);
const names = [...unpackMembers(module).keys()];
const refusal = (bytes, policy = {}) => codeOf(() => verifyModule(bytes, { trust, ...policy }));

function edited(edit) {
  const members = unpackMembers(Buffer.from(module));
  edit(members);
  return packMembers(members);
}

function unpacked() {
  const folder = scratchFolder();
  execFileSync('tar', ['-x', '-C', folder], { input: module });
  return folder;
}

test.each([
  ['ed25519', {}],
  ['rsa', { modulusLength: 2048 }],
  ['ec', { namedCurve: 'P-256' }],
])('contents come back as they went in, under an %s key', (type, options) => {
  const other = signerOf(generateKeyPairSync(type, options).privateKey);
  const verified = verifyModule(packModule(contents(), other), { trust: trusting(other) });
  expect(verified.contents).toEqual(contents());
  expect(verified.signer.fingerprint).toBe(other.fingerprint);
});

test('the same contents give the same bytes', () => {
  expect(packModule(contents(), signer)).toEqual(module);
});

test.each(['gnu', 'oldgnu', 'pax', 'ustar', 'v7'])('members packed again as %s still verify', (format) => {
  const folder = unpacked();
  for (const listed of [names.toReversed(), ['.'], names.map((name) => `./${name}`)]) {
    const again = execFileSync('tar', ['-c', `--format=${format}`, '-C', folder, ...listed]);
    expect(verifyModule(again, { trust }).contents).toEqual(contents());
  }
});

describe('a module is refused', () => {
  test.each(names)('without %s, or with it twice', (name) => {
    expect(refusal(edited((members) => members.delete(name)))).toBe('module-damaged');
    for (const spelling of [name, `./${name}`]) {
      const copy = packMembers(new Map([[spelling, unpackMembers(module).get(name)]]));
      expect(() => verifyModule(Buffer.concat([copy.subarray(0, -1024), module]), { trust })).toThrow(/twice/);
    }
  });

  test('without passing control characters in a name to the terminal', () => {
    const added = edited((members) => members.set('\x1b[2J\u009b2J\u202e', Buffer.alloc(0)));
    expect(() => verifyModule(added, { trust })).toThrow('"?[2J?2J?" was added');
  });

  test.each(names)('with any one byte of %s changed', (name) => {
    for (let index = 0; index < unpackMembers(module).get(name).length; index++) {
      expect(refusal(edited((members) => (members.get(name)[index] ^= 1))), `byte ${index}`).toBeDefined();
    }
  });

  test.each(['extra', '../program.json', 'constructor', '__proto__'])('with %s added', (name) => {
    const bytes = edited((members) => members.set(name, Buffer.alloc(0)));
    expect(() => verifyModule(bytes, { trust })).toThrow(/was added after it was signed/);
  });

  test('with a link, or an archive after its end', () => {
    const folder = unpacked();
    symlinkSync('program.json', join(folder, 'link'));
    expect(() => verifyModule(execFileSync('tar', ['-c', '-C', folder, '.']), { trust })).toThrow(/not a plain file/);
    expect(() => verifyModule(Buffer.concat([module, module]), { trust })).toThrow(/after the end/);
  });

  test('when it is cut short, empty, compressed or something else', () => {
    expect(() => verifyModule(module.subarray(0, 700), { trust })).toThrow(/cut short/);
    for (const bytes of [
      Buffer.alloc(0),
      Buffer.alloc(2048),
      gzipSync(module),
      Buffer.from('probe begin {}\n'.repeat(99)),
    ]) {
      expect(refusal(bytes)).toBe('not-a-module');
    }
  });

  test("when another key signed it under a trusted key's name", () => {
    const forger = { ...temporarySigner(), fingerprint: signer.fingerprint };
    expect(() => verifyModule(packModule(contents(), forger), { trust })).toThrow(/signature is not valid/);
    expect(refusal(packModule(contents(), temporarySigner()))).toBe('signer-unknown');
  });

  test('in a newer format', () => {
    const newer = edited((members) => {
      const manifest = Buffer.from(members.get('manifest.json').toString().replace('"format": 1', '"format": 3'));
      members.set('manifest.json', manifest).set('signature.json', signEnvelope(manifest, signer));
    });
    expect(refusal(newer)).toBe('module-too-new');
  });

  test('when it is too large, before it is read', () => {
    const path = join(scratchFolder(), 'large.tapl');
    writeFileSync(path, module);
    expect(readModuleFile(path)).toEqual(readFileSync(path));
    truncateSync(path, MAX_MODULE_BYTES + 1);
    expect(codeOf(() => readModuleFile(path))).toBe('module-too-large');
    expect(codeOf(() => readModuleFile('/dev/zero'))).toBe('module-too-large');
  });

  test("above the caller's privilege", () => {
    expect(['stapusr', 'stapsys', 'stapdev'].map((privilege) => refusal(module, { privilege }))).toEqual([
      'privilege-too-low',
      undefined,
      undefined,
    ]);
  });
});

describe('the target', () => {
  const file = (bytes) => bytes && { bytes, digest: sha256(bytes) };
  const host = ({ files = { vmlinux: BTF }, ...target } = {}) => ({
    target: {
      release: '6.1.0',
      architecture: 'x86_64',
      read: (query) => file(files[query.module ?? query.path]),
      ...target,
    },
    buildIdOf: ({ bytes }) => bytes.toString('hex'),
  });

  test.each([
    [{}, undefined],
    [{ architecture: 'arm64' }, 'wrong-architecture'],
    [{ release: '6.1.1' }, 'wrong-kernel'],
    [{ files: { vmlinux: Buffer.from('rebuilt') } }, 'wrong-kernel'],
    [{ files: {} }, 'no-btf'],
  ])('%j gives %s', (difference, code) => {
    expect(refusal(module, { host: host(difference) })).toBe(code);
  });

  test.each([{ buildId: '61' }, { sha256: sha256('a') }])('holds a binary to %j', (identity) => {
    const target = { ...contents().description.target, btf: {}, binaries: [{ path: '/bin/x', ...identity }] };
    const bytes = packModule(contents({ target }), signer);
    const on = (binary) => refusal(bytes, { host: host({ files: { '/bin/x': binary } }) });
    expect([Buffer.from('a'), Buffer.from('b'), undefined].map(on)).toEqual([
      undefined,
      'wrong-binary',
      'binary-missing',
    ]);
  });

  test('is looked at only after the signature and the privilege', () => {
    const wrong = { privilege: 'stapusr', host: host({ release: '7' }) };
    expect(refusal(module, { ...wrong, trust: trusting(temporarySigner()) })).toBe('signer-unknown');
    expect(refusal(module, wrong)).toBe('privilege-too-low');
  });
});

test('damage anywhere gives a refusal or the very same contents', () => {
  const damage = fc.array(fc.tuple(fc.nat(module.length - 1), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.property(damage, (changes) => {
    const bytes = Buffer.from(module);
    for (const [index, value] of changes) bytes[index] = value;
    if (!refusal(bytes)) expect(verifyModule(bytes, { trust }).contents).toEqual(contents());
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
