// Modules that earlier releases built have to keep working.
import { cpSync, readFileSync } from 'node:fs';
import { release } from 'node:os';
import { join } from 'node:path';
import { sha256 } from '@tapline/base';
import { ownSigner, packModule, userTrust, verifyModule } from '@tapline/module';
import * as image from '@tapline/module/image';
import { expect } from 'vitest';
import { HELLO } from '../server/support.ts';
import { REPOSITORY, test, testWith } from '../support/index.ts';
import { sample, sampleText } from './samples.ts';

async function open(box, name: string, key = 'own-key.pem') {
  await box.must(['tapline-run', '--trust-signer', sample(key)]);
  const trust = userTrust({ user: box.userFolder, host: box.hostFolder });
  return verifyModule(readFileSync(sample(name)), { trust }).contents;
}

test('one that a server signed is verified and understood', async ({ box }) => {
  await box.must(['tapline-run', '--trust-signer', sample('cert.pem')]);
  const shown = await box.must(['tapline-run', '--inspect', sample('count.tapl')]);
  expect(shown).toMatch(/syscall\.write/);
  expect(shown).toMatch(/Memory: +[1-9]/);
});

test('one with stack tables is verified and understood', async ({ box }) => {
  const { description, kernel } = await open(box, 'stacks.tapl');
  expect(description).toMatchObject({
    name: 'stacks',
    privilege: 'stapdev',
    target: { architecture: 'x86_64', binaries: [{ path: '/srv/steps', buildId: expect.any(String) }] },
  });
  const { ring, sent, tables } = kernel.stacks;
  const types = [ring, sent, tables.files, tables.words].map((index) => kernel.maps[index].type);
  expect(types).toEqual(['ringBuffer', 'hash', 'hash', 'array']);
  expect(kernel.programs[0].attachments).toMatchObject([{ hook: { kind: 'uprobe', path: '/srv/steps' } }]);
  expect(await box.must(['tapline-run', '--inspect', sample('stacks.tapl')])).toMatch(/Memory: +[1-9]/);
});

test("the layouts that are compiled into a module's programs may be added to, and never changed", () => {
  const today = JSON.stringify({ ...image }, (_, value) => (typeof value === 'bigint' ? String(value) : value));
  expect(JSON.parse(today)).toMatchObject(JSON.parse(sampleText('layouts.json')));
});

/** Without a target() a sample reads none of the kernel's structures, so it is right for any kernel that it is signed for. */
function signForThisHost(box, contents, name: string): void {
  const { target } = contents.description;
  const path = box.write('steps', readFileSync(sample('steps')), 0o755);
  Object.assign(target, { release: release(), btf: { vmlinux: sha256(readFileSync('/sys/kernel/btf/vmlinux')) } });
  target.binaries[0].path = path;
  for (const { hook } of contents.kernel.programs.flatMap(({ attachments }) => attachments)) hook.path = path;
  box.write(name, packModule(contents, ownSigner(box.userFolder)));
}

testWith('uprobes').runIf(process.arch === 'x64')('format 2 has runs of attachments', async ({ box }) => {
  const contents = await open(box, '../v2/runs.tapl', '../v2/own-key.pem');
  const [{ attachments }] = contents.kernel.programs;
  expect(attachments.map(({ site }) => site)).toEqual([...attachments.keys()]);
  expect(new Set(attachments.map(({ probePoint }) => probePoint)).size).toBeGreaterThan(3);
  signForThisHost(box, contents, 'runs.tapl');
  const run = box.start(['tapline-run', '--json', 'runs.tapl']);
  await run.waitFor('"started"');
  await box.must(['./steps']);
  run.kill('SIGTERM');
  expect((await run.finished).stdout).toContain('"text":"9\\n"');
});

test('format 2 is written only where format 1 has no room', async ({ box }) => {
  const contents = await open(box, 'stacks.tapl');
  const formatOf = (bytes) => Number(/"format": (\d+)/.exec(bytes.toString('latin1', 0, 2000))[1]);
  const signer = ownSigner(box.userFolder);
  expect(formatOf(packModule(contents, signer))).toBe(1);
  const [program] = contents.kernel.programs;
  const [first] = program.attachments;
  program.attachments = Array.from({ length: 500_000 }, (_, site) => ({
    ...first,
    site,
    hook: { ...first.hook, offset: site },
  }));
  const bytes = packModule(contents, signer);
  expect(formatOf(bytes)).toBe(2);
  const trust = userTrust({ user: box.userFolder, host: box.hostFolder });
  const { attachments } = verifyModule(bytes, { trust }).contents.kernel.programs[0];
  expect([attachments.length, attachments.at(-1)]).toEqual([500_000, program.attachments.at(-1)]);
});

testWith('uprobes').runIf(process.arch === 'x64')(
  "stored programs and maps work with today's runtime",
  async ({ box }) => {
    signForThisHost(box, await open(box, 'storage.tapl'), 'storage.tapl');
    const run = box.start(['tapline-run', '--json', 'storage.tapl']);
    await run.waitFor('"started"');
    await box.must(['./steps']);
    const lines = (await run.finished).stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    const textOf = (wanted) => lines.map(({ type, text }) => (type === wanted ? text : '')).join('');
    expect(textOf('output')).toBe(sampleText('storage.out'));
    expect(textOf('error')).toBe('enough at <input>:11:21');
  },
);

const page = readFileSync(join(REPOSITORY, 'docs/reference/formats.md'), 'utf8');
const [unpack, checkServers, checkOwn] = [...page.matchAll(/```sh\n([^]*?)```/g)].map(([, commands]) => commands);

async function expectOnlyTheManifestVerifies(box, check: string, verdict: string) {
  await box.must(['tar', '-xf', 'NAME.tapl']);
  const verify = () => box.run(['sh', '-ec', unpack.replace('tar -xf NAME.tapl\n', '') + check]);
  expect(await verify()).toMatchObject({ status: 0, stdout: verdict });
  box.write('manifest.json', box.read('manifest.json').replace('stapdev', 'stapusr'));
  expect(await verify()).toMatchObject({ status: 1, stdout: expect.stringMatching(/Verification failure/i) });
}

testWith('openssl')("the documented commands check a server's signature with openssl alone", async ({ box }) => {
  cpSync(sample('count.tapl'), box.path('NAME.tapl'));
  cpSync(sample('cert.pem'), box.path('cert.pem'));
  await expectOnlyTheManifestVerifies(box, checkServers, 'Verified OK\n');
});

testWith('openssl')("they check today's module, signed with a key that openssl made", async ({ box }) => {
  await box.must(['openssl', 'genpkey', '-algorithm', 'ed25519', '-out', join(box.userFolder, 'signing-key.pem')]);
  await box.must(['tapline', '-p4', '-m', 'NAME', '-e', HELLO]);
  await expectOnlyTheManifestVerifies(box, checkOwn, 'Signature Verified Successfully\n');
  const digest = await box.must(['openssl', 'dgst', '-sha256', '-r', 'program.json']);
  expect(JSON.parse(box.read('manifest.json')).parts).toEqual({ 'program.json': digest.slice(0, 64) });
});
