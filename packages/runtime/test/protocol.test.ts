import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { release } from 'node:os';
import { sha256 } from '@tapline/base';
import fc from 'fast-check';
import { expect, onTestFinished } from 'vitest';
import { until } from '../../../test/support/index.ts';
import { ask, callerLinkOver } from '../src/front/caller/index.ts';
import { encodeFrame, FrameReader } from '../src/protocol/frames.ts';
import { isRequest } from '../src/protocol/shapes.ts';
import { build, listRuns, testWithRuns } from './support.ts';

const test = testWithRuns();

function startRuntime(box) {
  const child = spawn('tapline-run', ['--stdio'], {
    cwd: box.folder,
    env: box.env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const exited = new Promise((resolve) => child.once('exit', resolve));
  return { child, exited, link: callerLinkOver(child.stdout, child.stdin) };
}

function collect(link) {
  const events = [];
  link.listen({ onMessage: (event) => events.push(event), onClose: () => events.push({ type: 'closed' }) });
  const has = (type) => until(() => events.some((event) => event.type === type));
  const text = (type) => events.flatMap((event) => (event.type === type ? [String(event.bytes)] : [])).join('');
  return { events, has, text };
}

test('frames survive being cut anywhere', () => {
  const message = fc.record(
    { type: fc.string(), bytes: fc.uint8Array().map((bytes) => Buffer.from(bytes)) },
    { requiredKeys: ['type'] },
  );
  const property = fc.property(fc.array(message), fc.integer({ min: 1, max: 40 }), (messages, size) => {
    const stream = Buffer.concat(messages.flatMap(encodeFrame));
    const reader = new FrameReader(1000);
    const read = [];
    for (let at = 0; at < stream.length; at += size) read.push(...reader.read(stream.subarray(at, at + size)));
    expect(read).toEqual(messages);
  });
  fc.assert(property, { seed: 1 });
});

test('what is not the protocol is refused', () => {
  expect(() => [...new FrameReader(10).read(Buffer.from('Welcome!'))]).toThrow(/it sent "Welcome!"/);
  expect(() => [...new FrameReader(10).read(encodeFrame({ type: 'load', bytes: Buffer.alloc(11) })[0])]).toThrow(
    /too large/,
  );
  expect(isRequest({ type: 'load', settings: { targetPid: 7 } })).toBe(true);
  for (const request of [
    { type: 'load', settings: { targetPid: -1 } },
    { type: 'load', settings: {}, command: 'a\0b' },
    { type: 'constructor' },
    { type: 'attach' },
    null,
  ]) {
    expect(isRequest(request)).toBe(false);
  }
});

test('over standard streams: describe the host, load, and get the output of the script and its commands', async ({
  box,
}) => {
  const script = 'probe begin { println(remote_uri()) } probe end { system("echo system; echo aside >&2") }';
  const bytes = readFileSync(box.path(await build(box, 'far', script)));
  const { link, exited } = startRuntime(box);
  expect(await ask(link, { type: 'hello', protocol: 99 }, 'hello')).toMatchObject({ protocol: 1, release: release() });
  const query = (path, digestOnly) => ask(link, { type: 'query', query: { kind: 'binary', path }, digestOnly }, 'file');
  const shell = await query('/bin/sh', false);
  expect(sha256(shell.bytes)).toBe(sha256(readFileSync('/bin/sh')));
  expect(await query('/bin/sh', true)).toEqual({ type: 'file', digest: shell.digest, path: shell.path });
  expect(await query(box.path('far.tapl'), false)).toEqual({ type: 'file' });

  const { events, has, text } = collect(link);
  link.send({ type: 'load', bytes, settings: { remote: { id: 0, uri: 'there' } }, command: 'echo command' });
  await has('closed');
  expect([text('output'), text('notice')]).toEqual(['there\ncommand\nsystem\n', 'aside']);
  expect(events.at(-2)).toEqual({ type: 'ended', status: 0 });
  expect(await exited).toBe(0);
});

test('the far end verifies for itself', async ({ box }) => {
  const bytes = readFileSync(box.path(await build(box, 'far', 'probe oneshot { println(1) }')));
  box.env.TAPLINE_DIR = box.path('other');
  await expect(ask(startRuntime(box).link, { type: 'load', bytes, settings: {} }, 'started')).rejects.toMatchObject({
    code: 'signer-unknown',
  });
});

test('when the connection drops, the run and its command end', async ({ box }) => {
  const bytes = readFileSync(box.path(await build(box, 'far', 'probe begin { print(target()) }')));
  const { child, link, exited } = startRuntime(box);
  const { has, text } = collect(link);
  link.send({ type: 'load', bytes, settings: {}, command: 'sleep 1000' });
  await has('started');
  expect(await listRuns(box)).toHaveLength(1);
  child.stdin.destroy();
  child.stdout.destroy();
  expect(await exited).toBe(0);
  expect(await listRuns(box)).toEqual([]);
  await until(async () => !/^[RST]/.test((await box.run(['ps', '-o', 'stat=', '-p', text('output')])).stdout));
});

test('junk gets a failure, and the process exits', async ({ box }) => {
  const { child, link, exited } = startRuntime(box);
  const { events, has } = collect(link);
  child.stdin.write('GET / HTTP/1.1\r\n');
  await has('closed');
  expect(events[0]).toMatchObject({ type: 'failure', code: 'bad-protocol' });
  expect(await exited).toBe(0);
});
