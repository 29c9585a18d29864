// What each message must look like. The other end may be another user, or another host.
import { isObject } from '@tapline/base';
import { bytes, flag, list, oneOf, optional, record, tagged, text, whole, type Check } from '@tapline/base/shape';
import { isPrivilege } from '@tapline/module';
import type { Event, KeepAlive, Request, RunStatus } from './messages.ts';
import { isRunSettings, RANGES } from './settings.ts';

const count = whole(0, Infinity);
/** It becomes an argument of a shell's. */
const command: Check = (value) => typeof value === 'string' && !value.includes('\0');

const runStatus = record({
  name: text,
  state: oneOf('attached', 'detached', 'ended'),
  pid: count,
  uid: count,
  startedAt: text,
  signer: record({ name: text, fingerprint: text }),
  privilege: isPrivilege,
  probes: list(text),
  mapBytes: count,
  errors: count,
  skipped: count,
  lost: count,
  bufferedBytes: count,
  droppedBytes: count,
  exitStatus: optional(count),
} satisfies Record<keyof RunStatus, Check>);

const query: Check = (value) =>
  isObject(value) &&
  text(value.kind) &&
  (value.kind !== 'btf' || text(value.module)) &&
  (value.kind !== 'dwarf' || text(value.part)) &&
  (value.kind !== 'binary' || text(value.path));

const bare = record({});

const REQUESTS: Record<Request['type'], Check> = {
  hello: record({ protocol: count }),
  query: record({ query, digestOnly: optional(flag) }),
  list: bare,
  load: record({
    bytes: optional(bytes),
    moduleName: optional(text),
    settings: isRunSettings,
    command: optional(command),
  }),
  attach: record({ name: text }),
  wait: record({ name: text }),
  read: record({ name: text, file: text }),
  write: record({ name: text, file: text, bytes }),
  scrape: record({ name: optional(text) }),
  input: record({ bytes }),
  stop: bare,
  detach: bare,
  report: bare,
  reset: bare,
  pause: bare,
  resume: bare,
  toggle: record({ probe: count }),
};

const EVENTS: Record<Event['type'], Check> = {
  hello: record({ protocol: count, version: text, release: text, architecture: oneOf('x86_64', 'arm64') }),
  file: record({ digest: optional(text), path: optional(text), bytes: optional(bytes) }),
  runs: record({ runs: list(runStatus) }),
  progress: record({ step: oneOf('loading', 'attaching'), done: count, total: count }),
  started: bare,
  switch: bare,
  listening: record({ keys: flag }),
  value: record({ bytes }),
  metrics: record({ bytes, error: optional(text) }),
  output: record({ bytes }),
  notice: record({ level: oneOf('error', 'warning', 'note'), bytes, loss: optional(record({ unit: text, count })) }),
  system: record({ command }),
  report: record({
    run: runStatus,
    globals: list(record({ name: text, value: text })),
    probes: list(record({ probePoint: text, hits: count, nanoseconds: count, enabled: flag })),
  }),
  detached: record({ name: text }),
  ended: record({ status: whole(0, 255) }),
  failure: record({ code: text, message: text, remedy: optional(text) }),
};

const KEEP_ALIVES: Record<KeepAlive['type'], Check> = {
  ping: record({ seconds: whole(...RANGES.seconds) }),
  pong: bare,
};

const [request, keepAlive, event] = [tagged('type', REQUESTS), tagged('type', KEEP_ALIVES), tagged('type', EVENTS)];

export const isRequest = (value: unknown): value is Request => request(value);
export const isKeepAlive = (value: unknown): value is KeepAlive => keepAlive(value);
export const isEvent = (value: unknown): value is Event => event(value);
