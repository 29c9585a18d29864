// Each side of stored conversations is played to today's other side. The frames are made as docs/reference/formats.md says.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { callerLinkOver } from '@tapline/runtime/protocol';
import { expect, onTestFinished } from 'vitest';
import { testWithRuns } from '../../packages/runtime/test/support.ts';
import { until } from '../support/index.ts';
import { like } from './conversations.ts';
import { sample, sampleText } from './samples.ts';

const test = testWithRuns();
const CONVERSATIONS = JSON.parse(sampleText('run-conversations.json'));

function frameOf({ caller, runtime, text, file }): Buffer {
  const json = Buffer.from(JSON.stringify(caller ?? runtime));
  const bytes = file ? readFileSync(sample(file)) : Buffer.from(text ?? '');
  const header = Buffer.alloc(12);
  header.write((file ?? text) === undefined ? 'TR\0\0' : 'TR\0\x01');
  header.writeUInt32LE(json.length, 4);
  header.writeUInt32LE(bytes.length, 8);
  return Buffer.concat([header, json, bytes]);
}

async function converse(box, steps) {
  const runtime = spawn('tapline-run', ['--stdio'], {
    cwd: box.folder,
    env: box.env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void runtime.kill('SIGKILL'));
  const exited = once(runtime, 'exit');
  let received = Buffer.alloc(0);
  runtime.stdout.on('data', (chunk) => (received = Buffer.concat([received, chunk])));
  async function take(size: number) {
    await until(() => received.length >= size);
    const taken = received.subarray(0, size);
    received = received.subarray(size);
    return taken;
  }
  for (const step of steps) {
    if (step.caller) {
      runtime.stdin.write(frameOf(step));
      continue;
    }
    const header = await take(12);
    expect(JSON.parse(await take(header.readUInt32LE(4)))).toMatchObject(like(step.runtime));
    expect(header.subarray(0, 4)).toEqual(frameOf(step).subarray(0, 4));
    // A later runtime may have more metrics, and describe them in other words.
    const lines = (step.text ?? '').split('\n').filter((line) => !line.startsWith('# HELP'));
    expect(String(await take(header.readUInt32LE(8))).split('\n')).toEqual(expect.arrayContaining(lines));
  }
  runtime.stdin.on('error', () => {}).end();
  await exited;
}

test("today's runtime answers a caller of protocol 1", async ({ box }) => {
  await box.must(['tapline-run', '--trust-signer', sample('own-key.pem')]);
  box.write('steps', readFileSync(sample('steps')));
  for (const steps of CONVERSATIONS) await converse(box, steps);
});

test('it tells a later caller to speak protocol 1, and refuses a request that it does not know', async ({ box }) => {
  await converse(box, [
    { caller: { type: 'hello', protocol: 2, more: true } },
    { runtime: { type: 'hello', protocol: 1 } },
    { caller: { type: 'of a later version' } },
    { runtime: { type: 'failure', message: '', remedy: '' } },
  ]);
});

test("today's caller understands a runtime of protocol 1", async () => {
  // The link takes a pong itself.
  const steps = CONVERSATIONS.flat().filter(({ runtime }) => runtime && runtime.type !== 'pong');
  const events = [];
  const fault = await new Promise((onClose) => {
    const link = callerLinkOver(new PassThrough().end(Buffer.concat(steps.map(frameOf))), new PassThrough());
    link.listen({ onMessage: ({ bytes, ...runtime }) => events.push({ runtime, text: bytes?.toString() }), onClose });
  });
  expect(events, String(fault)).toEqual(steps);
});
