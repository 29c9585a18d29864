// The kinds of request that a server meets in a day. Each checks its own answer.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, request } from 'node:https';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { sha256 } from '@tapline/base';
import { userTrust, verifyModule } from '@tapline/module';
import { hostTarget } from '@tapline/module/host';
import { buildRemotely } from '../../packages/client/src/servers/remote-build.ts';
import { newScripts } from '../bench/rows/server.js';
import { connectSecurely, post } from './raw-http.ts';
import { slowScript } from './scripts.ts';

class Dropped extends Error {}

/** `binary` is an ELF file with a `main`, and `ca` is the server's certificate. */
export function trafficTo(port: number, ca: Buffer, binary: Buffer) {
  const kernel = hostTarget();
  // It drops an idle connection well before the server does, or a request could cross the server's closing.
  const agent = new Agent({ keepAlive: true, timeout: 20_000, ca });
  const newScript = () => newScripts(1)[0];
  const repeated = newScripts(20);
  let serial = 0;

  function build(text: string, { target = kernel, observer = undefined } = {}) {
    const job = { request: { script: { name: 'load.stp', text } }, target, observer, willRun: true, note() {} };
    return buildRemotely({ named: [`127.0.0.1:${port}`], cache: 'use' }, job, false);
  }

  function checkModule(bytes: Uint8Array, text: string) {
    assert.equal(verifyModule(bytes, { trust: userTrust() }).contents.description.scriptDigest, sha256(text));
  }

  async function buildModule(text: string, options = {}) {
    const result = await build(text, options);
    assert.equal(result.outcome, 'module', JSON.stringify(result.diagnostics));
    checkModule(result.bytes, text);
  }

  /** A binary that the server has never seen. It is read once to describe it, and then to send it. */
  function upload(onRead = (reads: number) => void reads) {
    const bytes = Buffer.concat([binary, Buffer.from(String(++serial))]);
    const file = { bytes, digest: sha256(bytes), path: '/srv/program' };
    let reads = 0;
    const read = (query) => {
      if (query.kind !== 'binary') return kernel.read(query);
      if (query.path !== file.path) return undefined;
      onRead(++reads);
      return file;
    };
    const text = `probe process("${file.path}").function("main") { println(${serial}) }`;
    return buildModule(text, { target: { ...kernel, read } });
  }

  function drop(): never {
    throw new Dropped();
  }

  async function ask(path: string, body?: string) {
    const sent = request(`https://127.0.0.1:${port}${path}`, { method: body ? 'POST' : 'GET', agent }).end(body);
    const [response] = await once(sent, 'response');
    assert.equal(response.statusCode, 200);
    return buffer(response);
  }

  /** How many of each there are in 200. */
  const mix = {
    'new scripts': [70, () => buildModule(newScript())],
    'repeated scripts': [50, () => buildModule(repeated[++serial % repeated.length])],
    'scripts by POST': [20, async (text = newScript()) => checkModule(await ask('/v1/build', text), text)],
    'failing scripts': [
      30,
      async () => assert.equal((await build(`probe begin { missing${++serial}() }`)).outcome, 'failed'),
    ],
    uploads: [10, () => upload()],
    'dropped in an upload': [
      6,
      () =>
        assert.rejects(
          upload((reads) => reads > 1 && drop()),
          Dropped,
        ),
    ],
    'dropped in a worker': [1, () => assert.rejects(build(slowScript(++serial, 300), { observer: drop }), Dropped)],
    'dropped in a POST': [
      6,
      async () => {
        const options = { method: 'POST', ca, agent: false, headers: { 'content-length': 1000 } };
        const sent = request(`https://127.0.0.1:${port}/v1/build`, options).on('error', () => {});
        await new Promise((resolve) => sent.write('probe begin {', resolve));
        sent.destroy();
      },
    ],
    'dropped behind another POST': [
      1,
      async () => {
        const socket = await connectSecurely(port, ca);
        await new Promise((resolve) => socket.write(post(newScript()) + post(newScript()), resolve));
        socket.destroy();
      },
    ],
    'reset before TLS': [
      6,
      async () => {
        const socket = connect(port, '127.0.0.1');
        await once(socket, 'connect');
        socket.resetAndDestroy();
      },
    ],
  } satisfies Record<string, [number, () => Promise<unknown>]>;

  async function metric(name: string): Promise<number> {
    return Number(new RegExp(`^${name} (.*)`, 'm').exec(String(await ask('/metrics')))[1]);
  }

  return { mix, upload, metric, close: () => agent.destroy() };
}
