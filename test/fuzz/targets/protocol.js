// The run protocol, at both ends of a link, and what a caller makes of the events. No request is acted on.
import { deepStrictEqual } from 'node:assert';
import { EventEmitter } from 'node:events';
import { Exposition } from '../../../packages/runtime/src/engine/metrics/exposition.ts';
import { MonitorView } from '../../../packages/runtime/src/front/monitor/view.ts';
import { JsonLines } from '../../../packages/runtime/src/front/output/json-lines.ts';
import { encodeFrame, FrameReader } from '../../../packages/runtime/src/protocol/frames.ts';
import { callerLinkOver, holderLinkOver } from '../../../packages/runtime/src/protocol/stream-link.ts';
import { jsonEdits } from '../json-edits.js';

const run = {
  ...{ name: 'a', state: 'ended', pid: 1, uid: 0, startedAt: '2020-01-01T00:00:00Z', privilege: 'stapusr' },
  ...{ signer: { name: 'b', fingerprint: '00' }, probes: ['begin'], exitStatus: 0 },
  ...{ mapBytes: 4096, errors: 0, skipped: 0, lost: 0, bufferedBytes: 0, droppedBytes: 0 },
};
const settings = {
  ...{ targetPid: 1, assignments: ['a=1'], timeoutSeconds: 1, bufferMegabytes: 1, detach: true },
  ...{ debuginfod: { urls: ['a'] }, remote: { id: 0, uri: 'a' } },
};
const METRICS = '# HELP a Text\\n\n# TYPE a histogram\na_bucket{le="1",b="\\""} 1e3 5\na_sum 2\na_sum 3\n';
const CONVERSATIONS = [
  [{ type: 'hello', protocol: 1 }, { type: 'ping', seconds: 5 }, { type: 'list' }, { type: 'attach', name: 'a' }],
  [
    { kind: 'btf', module: 'a' },
    { kind: 'dwarf', part: 'index' },
    { kind: 'binary', path: 'a' },
  ].map((query) => ({ type: 'query', query })),
  [
    { type: 'load', bytes: 'module', settings },
    { type: 'input', bytes: 'a' },
    { type: 'toggle', probe: 0 },
    { type: 'stop' },
  ],
  [{ type: 'write', name: 'a', file: 'b', bytes: '' }, { type: 'scrape' }],
  [
    { type: 'hello', protocol: 1, version: '1', release: '6', architecture: 'arm64' },
    { type: 'pong' },
    { type: 'file', digest: '0', bytes: 'a' },
  ],
  [
    { type: 'started' },
    { type: 'output', bytes: 'a\n\xff' },
    { type: 'system', command: 'a' },
    { type: 'ended', status: 0 },
  ],
  [
    { type: 'notice', level: 'warning', bytes: 'a', loss: { unit: 'bytes', count: 1 } },
    { type: 'failure', code: 'a', message: 'b' },
  ],
  [
    { type: 'runs', runs: [run] },
    { type: 'listening', keys: true },
    { type: 'detached', name: 'a' },
  ],
  [
    {
      type: 'report',
      run,
      globals: [{ name: 'a', value: '1' }],
      probes: [{ probePoint: 'a', hits: 1, nanoseconds: 1, enabled: true }],
    },
  ],
  [{ type: 'metrics', bytes: METRICS }],
];

const framed = (messages) =>
  Buffer.concat(
    messages.flatMap((message) =>
      encodeFrame({
        ...message,
        bytes: typeof message?.bytes === 'string' ? Buffer.from(message.bytes, 'latin1') : undefined,
      }),
    ),
  );

const unframed = (bytes) =>
  [...new FrameReader(Infinity).read(bytes)].map(({ bytes, ...fields }) => ({
    ...fields,
    ...(bytes && { bytes: bytes.toString('latin1') }),
  }));

/** A real stream would need the event loop, which libFuzzer holds. */
function heard(linkOver, bytes, chunkSize) {
  const nothing = () => {};
  const stream = Object.assign(new EventEmitter(), {
    writable: true,
    writableLength: 0,
    write: nothing,
    end: nothing,
    resume: nothing,
  });
  const link = linkOver(stream, stream);
  const result = { messages: [] };
  link.listen({ onMessage: (message) => result.messages.push(message), onClose: (fault) => (result.fault = fault) });
  for (let start = 0; start < bytes.length; start += chunkSize)
    stream.emit('data', bytes.subarray(start, start + chunkSize));
  link.close();
  return result;
}

function show(event) {
  new JsonLines({ output() {} }, {}).take(event);
  if (event.type === 'report') Object.assign(new MonitorView(), { report: event }).screen([], 24, 0);
  if (event.type === 'metrics') new Exposition().add(event.bytes.toString(), ['host', 'a']);
}

function read(bytes) {
  const [requests, events] = [holderLinkOver, callerLinkOver].map((linkOver) => {
    const whole = heard(linkOver, bytes, Infinity);
    deepStrictEqual(heard(linkOver, bytes, 1 + (bytes.length % 29)).messages, whole.messages);
    return whole;
  });
  events.messages.forEach(show);
  if (requests.fault && events.fault) throw requests.fault;
}

export default function protocol() {
  const seeds = CONVERSATIONS.map(framed);
  return { seeds, read, ...jsonEdits(seeds, unframed, framed) };
}
