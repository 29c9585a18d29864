// Each side of stored conversations is played to today's other side.
import { on, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import WebSocket, { WebSocketServer } from 'ws';
import { curl, TRUST, trustedServer } from '../server/support.ts';
import { expectRefusal, printed, testWith } from '../support/index.ts';
import { like } from './conversations.ts';
import { sample, sampleText } from './samples.ts';

const CONVERSATIONS = JSON.parse(sampleText('build-conversations.json'));

function framesOf(socket: WebSocket) {
  const frames = on(socket, 'message');
  return async () => (await frames.next()).value[0];
}

testWith('curl')(
  "today's server answers a client of protocol 1, and tells a later one its version",
  async ({ box }) => {
    const { port } = await trustedServer(box);
    const ca = readFileSync(join(box.userFolder, 'ssl/cert.pem'));
    for (const [name, steps] of Object.entries(CONVERSATIONS)) {
      const socket = new WebSocket(`wss://127.0.0.1:${port}/v1/session`, { ca });
      const nextFrame = framesOf(socket);
      await once(socket, 'open');
      for (const step of steps) {
        if (step.server) expect(JSON.parse(await nextFrame())).toMatchObject(like(step.server));
        else socket.send(step.file ? Buffer.from(step.file) : JSON.stringify(step.client));
      }
      if (name === 'module') box.write('greeting.tapl', await nextFrame());
    }
    expect(await box.taplineRun('greeting.tapl')).toEqual(printed('hello, world\n'));
    expect(JSON.parse((await curl(box, port, '/v2/session')).stdout)).toMatchObject({
      code: 'not-found',
      remedy: expect.stringMatching(/The server is Tapline \d/),
    });
  },
);

testWith()("today's client understands a server of protocol 1", async ({ box }) => {
  await box.must(['tapline-server', 'certificate']);
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(box.userFolder, 'ssl', name)));
  const server = createServer({ key, cert }, (_, response) => response.end(sampleText('server-info.json')));
  const sessions = on(new WebSocketServer({ server, path: '/v1/session' }), 'connection');
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const use = `--use-server=127.0.0.1:${server.address().port}`;
  expect(await box.must(['tapline', use, TRUST])).toMatch(/SSL peer for this user: sample/);
  await box.must(['tapline-run', '--trust-signer', sample('cert.pem')]);

  async function play(name: string, ...options: string[]) {
    const outcome = box.tapline(use, '-r', sample('exported.target'), ...options, '-e', 'probe begin {}');
    const [socket] = (await sessions.next()).value;
    const nextFrame = framesOf(socket);
    for (const { server, client, file } of CONVERSATIONS[name]) {
      if (server) for (const message of [{ type: 'of a later version' }, server]) socket.send(JSON.stringify(message));
      else if (file) expect(String(await nextFrame())).toMatch(/^CONFIG_/);
      else expect(JSON.parse(await nextFrame()).type).toBe(client.type);
    }
    if (name === 'module') socket.send(readFileSync(sample('language.tapl')));
    return outcome;
  }

  expect(await play('module')).toEqual(printed(sampleText('language.out')));
  expect(await play('listing', '-p1')).toEqual(printed(CONVERSATIONS.listing.at(-1).server.listing));
  expectRefusal(await play('failed'), /<input>:1:15.*printn|printn.*<input>:1:15/, /did you mean 'print'/);
  expectRefusal(await play('refusal'), /does not have kernel 0\.0\.1/, /kernels add/);
});
