// What earlier releases wrote, and what their clients send, has to keep working.
import { on, once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import WebSocket from 'ws';
import { runningServers, trustedServer } from '../server/support.ts';
import { printed, REPOSITORY, test, testWith } from '../support/index.ts';

const sample = (name) => join(import.meta.dirname, 'v1', name);

/** A checkout may be writable by a group, which a store may not. */
async function install(box, from, to) {
  cpSync(sample(from), to, { recursive: true });
  await box.must(['chmod', '-R', 'go-w', box.userFolder, box.hostFolder]);
}

test('a module of format 1 runs, on the word of a trust store of format 1', async ({ box }) => {
  await install(box, 'trust', join(box.hostFolder, 'trust'));
  expect(await box.taplineRun(sample('language.tapl'))).toEqual(printed(readFileSync(sample('language.out'), 'utf8')));
});

test('a module of format 1 with a kernel part is verified and understood', async ({ box }) => {
  await box.must(['tapline-run', '--trust-signer', sample('cert.pem')]);
  const shown = await box.must(['tapline-run', '--inspect', sample('count.tapl')]);
  expect(shown).toMatch(/syscall\.write/);
  expect(shown).toMatch(/Memory: +[1-9]/);
});

testWith('openssl')("the documented commands check a module's signature with openssl alone", async ({ box }) => {
  const page = readFileSync(join(REPOSITORY, 'docs', 'formats.md'), 'utf8');
  const [, unpack, check] = /```sh\n(tar -xf NAME\.tapl)\n([^]*?)```/.exec(page);
  cpSync(sample('count.tapl'), box.path('NAME.tapl'));
  cpSync(sample('cert.pem'), box.path('cert.pem'));
  expect(await box.must(['sh', '-ec', `${unpack}\n${check}`])).toBe('Verified OK\n');
  box.write('manifest.json', box.read('manifest.json').replace('stapdev', 'stapusr'));
  expect((await box.run(['sh', '-ec', check])).status).toBe(1);
});

test('a record of format 1 gives a nickname its options', async ({ box }) => {
  await install(box, 'server-record.jsonl', join(box.userFolder, 'servers', 'sample', '1.json'));
  await box.must(['tapline-server', 'condrestart', '-n', 'sample']);
  await box.must(['tapline-server', 'start', '-n', 'sample']);
  expect(await runningServers(box)).toMatchObject([
    { host: '127.0.0.1', advertised: false, options: { maxThreads: 1 } },
  ]);
});

test('a conversation in protocol 1 gives a module', async ({ box }) => {
  const { port } = await trustedServer(box);
  const socket = new WebSocket(`wss://127.0.0.1:${port}/v1/session`, { rejectUnauthorized: false });
  const frames = on(socket, 'message');
  const nextFrame = async () => (await frames.next()).value[0];
  await once(socket, 'open');
  for (const step of JSON.parse(readFileSync(join(import.meta.dirname, 'conversation-v1.json'), 'utf8'))) {
    if (step.client) socket.send(JSON.stringify(step.client));
    else if (step.file) socket.send(Buffer.from(step.file));
    else expect(JSON.parse(await nextFrame())).toMatchObject(step.server);
  }
  box.write('greeting.tapl', await nextFrame());
  expect(await box.taplineRun('greeting.tapl')).toEqual(printed('hello, world\n'));
});
