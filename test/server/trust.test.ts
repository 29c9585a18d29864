import { createPrivateKey } from 'node:crypto';
import { chownSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { signerOf, temporarySigner } from '@tapline/module';
import { expect, onTestFinished } from 'vitest';
import { makeCertificate } from '../../packages/server/src/identity/certificate.ts';
import { expectRefusal, freePort, printed, REPOSITORY, test, testWith } from '../support/index.ts';
import {
  buildsLogged,
  certificateOf,
  HELLO,
  installForAllUsers,
  LOCAL,
  REVOKE,
  TRUST,
  trustedServer,
} from './support.ts';

const ELEVEN_YEARS_MS = 11 * 365 * 24 * 60 * 60 * 1000;
const certs = (tool) => join(REPOSITORY, 'certs', tool);
const listed = async (box, ...args) => JSON.parse(await box.must(['tapline', '--json', ...args]));

test('a server is sent nothing until it is trusted, and runs nothing until it is a signer', async ({ box }) => {
  const { use } = await box.startServer();
  expectRefusal(await box.tapline(use, '-e', HELLO), /is not trusted \(key sha256:/, /--trust-servers=ssl,signer/);
  expectRefusal(await box.tapline(use, '--trust-servers'), /no terminal/, /no-prompt/);
  expectRefusal(await box.tapline('--use-server', TRUST), /needs a server to be named/);
  expect(buildsLogged(box.userFolder)).toEqual([]);

  await box.must(['tapline', use, '--trust-servers=no-prompt']);
  expectRefusal(await box.tapline(use, '-e', HELLO), /not trusted as a module signer/);
  expect(await box.tapline(use, '-p4', '-m', 'hello', '-e', HELLO)).toEqual(printed('hello.tapl\n'));
  expectRefusal(await box.taplineRun('hello.tapl'), /signer is not trusted/, /--trust-servers=signer/);
  await box.must(['tapline', use, '--trust-servers=signer,no-prompt']);
  expect(await box.taplineRun('hello.tapl')).toEqual(printed('hello\n'));
});

testWith('script')('the prompt shows the fingerprint, and only a yes grants', async ({ box }) => {
  const { use } = await box.startServer();
  const { fingerprint } = await certificateOf(box);
  const answer = (input) => box.run(['script', '-qec', `tapline ${use} --trust-servers`, '/dev/null'], { input });
  expect(await answer('\n')).toMatchObject({ status: 1, stdout: expect.stringContaining(fingerprint) });
  expect(await listed(box, use, '--list-servers')).toMatchObject([{ ssl: 'unknown' }]);
  expect((await answer('y\n')).status).toBe(0);
  expect(await listed(box, use, '--list-servers')).toMatchObject([{ ssl: 'trusted', signer: 'unknown', fingerprint }]);
});

test('--fingerprint pins the key', async ({ box }) => {
  const { use } = await box.startServer();
  const wrong = `--fingerprint=${'0'.repeat(64)}`;
  expectRefusal(await box.tapline(use, TRUST, wrong), /not that of --fingerprint/);
  expect(readdirSync(box.hostFolder)).toEqual([]);
  await box.must(['tapline', use, TRUST, `--fingerprint=${(await certificateOf(box)).fingerprint.toUpperCase()}`]);
  expect(await box.tapline(use, '-e', HELLO)).toEqual(printed('hello\n'));
  expectRefusal(await box.tapline(use, wrong, '-e', HELLO), /not that of --fingerprint/);
});

test('a server that is down is explained, and can be revoked by its serial', async ({ box }) => {
  const { use } = await trustedServer(box);
  const { serial } = await certificateOf(box);
  await box.must(['tapline', use, '-p4', '-m', 'hello', '-e', HELLO]);
  await box.must(['tapline-server', 'stop']);
  expectRefusal(await box.tapline(use, '-e', HELLO), /cannot reach the server at .*: connection refused/);

  await box.must(['tapline', `--use-server=${serial.toUpperCase().replace(/..(?!$)/g, '$&:')}`, REVOKE]);
  expectRefusal(await box.taplineRun('hello.tapl'), /signer is revoked/);
  expect(await listed(box, use, '--list-servers')).toMatchObject([
    { serial, online: false, ssl: 'revoked', signer: 'revoked' },
  ]);
  await box.must(['tapline-server', 'start', '-n', 'build']);
  expectRefusal(await box.tapline(use, '-e', HELLO), /is revoked/);
  expect(await box.must(['tapline', use, TRUST])).toMatch(/^Trusted again/);
  expect(await box.taplineRun('hello.tapl')).toEqual(printed('hello\n'));
});

test('renewal keeps the trust, and rotation needs it given again', async ({ box }) => {
  const { use } = await trustedServer(box);
  const before = await certificateOf(box);
  await box.must(['tapline', use, '-p4', '-m', 'old', '-e', HELLO]);
  await box.must(['tapline-server', 'certificate', 'renew']);
  await box.must(['tapline-server', 'restart']);
  const after = await certificateOf(box);
  expect(after).toEqual({ ...before, expires: expect.not.stringContaining(before.expires) });
  expect(await box.tapline(use, '-e', HELLO)).toEqual(printed('hello\n'));

  const next = await certificateOf(box, '--ssl', 'next');
  await box.must(['tapline-server', 'restart', '-n', 'build', '--ssl', 'next']);
  expectRefusal(await box.tapline(use, '-e', HELLO), new RegExp(`has changed: it was ${before.fingerprint}`), /posing/);
  expect((await box.tapline(use, TRUST, `--fingerprint=${next.fingerprint}`)).stderr).toMatch(/had another key/);
  await box.must(['tapline', `--use-server=${before.fingerprint}`, REVOKE]);
  expect(await box.tapline(use, '-e', HELLO)).toEqual(printed('hello\n'));
  expectRefusal(await box.taplineRun('old.tapl'), /signer is revoked/);
});

test('an expired certificate is explained, and a self-made one is renewed at the next start', async ({ box }) => {
  const { use, port } = await trustedServer(box);
  await box.must(['tapline-server', 'stop']);
  const key = box.read(join(box.userFolder, 'ssl', 'key.pem'));
  const cert = makeCertificate(signerOf(createPrivateKey(key)), Date.now() - ELEVEN_YEARS_MS);
  const longRunning = createServer({ key, cert }).listen(port, '127.0.0.1');
  onTestFinished(() => void longRunning.close());
  expectRefusal(await box.tapline(use, '-e', HELLO), /certificate of the server at .* expired on/, /renew/);
  longRunning.close();

  box.write(join(box.userFolder, 'ssl', 'cert.pem'), cert);
  await box.must(['tapline-server', 'start', '-n', 'build']);
  expect(await box.tapline(use, '-e', HELLO)).toEqual(printed('hello\n'));
});

testWith('openssl', 'curl')(
  "a server uses its operator's authority, and can require client certificates",
  async ({ box }) => {
    for (const authority of ['ours', 'theirs']) await box.must([certs('make-authority'), authority, `${authority} CA`]);
    await box.must([certs('issue'), 'ours', 'server', 'ssl', 'build.example', '127.0.0.1']);
    await box.must([certs('issue'), 'ours', 'client', 'member', 'build-farm']);
    await box.must([certs('issue'), 'theirs', 'client', 'outsider', 'outsider']);
    const { use, port } = await trustedServer(box, { args: ['--ssl', 'ssl', '--client-ca', 'ours/cert.pem'] });
    const as = (who) => [use, `--client-certificate=${who}/cert.pem`, `--client-key=${who}/key.pem`, '-e', HELLO];

    expectRefusal(await box.tapline(use, '-e', HELLO), /requires a client certificate/, /--client-certificate/);
    expectRefusal(await box.tapline(...as('outsider')), /does not accept this client certificate/);
    expect(await box.tapline(...as('member'))).toEqual(printed('hello\n'));
    expect(buildsLogged(box.userFolder)).toMatchObject([{ certificate: 'CN=build-farm', outcome: 'module' }]);
    const statusOf = (path) =>
      box.must([
        'curl',
        '-s',
        '--noproxy',
        '*',
        '--cacert',
        'ours/cert.pem',
        '-o',
        '/dev/null',
        '-w',
        '%{http_code}',
        `https://127.0.0.1:${port}${path}`,
      ]);
    expect([await statusOf('/healthz'), await statusOf('/metrics')]).toEqual(['200', '403']);

    expectRefusal(await box.taplineServer('certificate', 'renew', '-n', 'build'), /was issued by CN=ours CA/);
    await box.must([certs('issue'), 'ours', 'server', 'ssl', 'build.example']);
    await box.must(['tapline-server', 'restart']);
    expect(await box.tapline(...as('member'))).toEqual(printed('hello\n'));
  },
);

test('a host with only the runtime trusts, lists and revokes a signer from a PEM file', async ({ box }) => {
  const { use } = await trustedServer(box);
  const { serial, fingerprint } = await certificateOf(box);
  await box.must(['tapline', use, '-p4', '-m', 'hello', '-e', HELLO]);
  box.write('build.pem', await box.must(['tapline-server', 'certificate', 'export']));
  const env = { TAPLINE_DIR: box.path('other/user'), TAPLINE_SYSTEM_DIR: box.path('other/host') };
  const there = (...args) => box.run(['tapline-run', ...args], { env });

  expectRefusal(await there('hello.tapl'), /signer is not trusted/, /--trust-signer FILE/);
  expect((await there('--trust-signer', 'build.pem')).status).toBe(0);
  expect(await there('hello.tapl')).toEqual(printed('hello\n'));
  expect(JSON.parse((await there('--list-signers', '--json')).stdout)).toMatchObject([
    { serial, fingerprint, signer: 'trusted' },
  ]);
  expect((await there('--revoke-signer', 'build.pem')).status).toBe(0);
  expectRefusal(await there('hello.tapl'), /signer is revoked/);
  expect((await there('--list-signers')).stdout).toMatch(new RegExp(`${serial} +revoked`));
});

test("an identity in the host's folder leaves that open to its users, and is the one that is shown", async ({
  box,
}) => {
  const env = { TAPLINE_SYSTEM_DIR: box.path('etc/tapline') };
  await box.startServer({ env, args: ['--ssl', 'etc/tapline/ssl'] });
  const modes = ['etc', 'etc/tapline', 'etc/tapline/ssl'].map((folder) => statSync(box.path(folder)).mode & 0o777);
  expect(modes).toEqual([0o755, 0o755, 0o700]);
  expect(await certificateOf(box)).toMatchObject({ folder: box.path('etc/tapline/ssl') });
  expect((await box.taplineServer('certificate', '--ssl', 'mistyped')).stderr).toMatch(/making a new identity/);
});

test('revoking by a file revokes the key that it holds now', async ({ box }) => {
  const [earlier, leaked] = [temporarySigner(), temporarySigner()];
  const save = (name, { publicKey }) => box.write(name, publicKey.export({ type: 'spki', format: 'pem' }));
  await box.must(['tapline-run', '--trust-signer', save('key.pem', earlier)]);
  save('key.pem', leaked);
  expect(await box.must(['tapline-run', '--revoke-signer', 'key.pem'])).toContain(leaked.fingerprint);
});

testWith('root')("the host's trust is root's, and its revocation outranks a user's grant", async ({ box }) => {
  const commands = await installForAllUsers(box);
  const home = box.path('home');
  mkdirSync(home);
  chownSync(home, 65534, 65534);
  const use = `--use-server=127.0.0.1:${await freePort()}`;
  const asUser = (...args) =>
    box.run([join(commands, 'tapline'), use, ...args], { uid: 65534, gid: 65534, env: { TAPLINE_DIR: home } });
  const start = ['tapline-server', 'restart', '-n', 'system', '--trust-on-host', '--port', use.split(':')[1], ...LOCAL];

  await box.must(start);
  expect(await asUser('-e', HELLO)).toEqual(printed('hello\n'));
  expectRefusal(await asUser(`${REVOKE},all-users`), /only root/);
  expect((await asUser(TRUST)).stdout).toMatch(/module signer for this user/);

  await box.must(['tapline', use, `${REVOKE},all-users`]);
  expect((await box.run(start)).stderr).toMatch(/revoked on this host/);
  expectRefusal(await asUser('-e', HELLO), /is revoked/);
  expectRefusal(await asUser(TRUST), /outranks this grant/, /Only root/);
});

test('first builds at once agree on one key, whose revocation holds for cached modules', async ({ box }) => {
  const names = ['a', 'b', 'c', 'd'];
  await Promise.all(names.map((name) => box.must(['tapline', '-p4', '-m', name, '-e', HELLO])));
  for (const name of names) expect(await box.taplineRun(`${name}.tapl`)).toEqual(printed('hello\n'));

  expect(await box.tapline('-e', HELLO)).toEqual(printed('hello\n'));
  const { fingerprint } = signerOf(createPrivateKey(box.read(join(box.userFolder, 'signing-key.pem'))));
  await box.must(['tapline', `--use-server=${fingerprint}`, REVOKE]);
  const outcome = await box.tapline('-v', '-e', HELLO);
  expect(outcome.stderr).toMatch(/\(cached\)/);
  expectRefusal(outcome, /signer is revoked/);
});
