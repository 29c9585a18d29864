// Links: attachments that need no perf event. Each function gives the link's descriptor.
import { attempt } from '@tapline/base';
import type { HookOf } from '../events/perf-event.ts';
import { addressOf, cString } from '../libc/libc.ts';
import { Attributes, bpf, readObjectInfo, wordArray } from './bpf.ts';
import { ATTACH_TYPES } from './program.ts';

const MULTI_ON_RETURN = 1;
const LINK_TYPES = { perfEvent: 7, kprobeMulti: 8 };
const KPROBE_EVENTS = [3, 4];

export function linkTracepoint(program: number, name: string, cookie = 0): number {
  return bpf('rawTracepointOpen', new Attributes().pointer(0, cString(name)).u32(8, program).u64(16, cookie));
}

/** The function to trace was named when the program was loaded. */
export function linkTracing(program: number, attachType: number, cookie: number | undefined): number {
  if (cookie === undefined) return bpf('rawTracepointOpen', new Attributes().u32(8, program));
  return bpf('linkCreate', new Attributes().u32(0, program).u32(8, attachType).u64(24, cookie));
}

export function linkKprobes(program: number, symbols: string[], onReturn: boolean, cookies: number[]): number {
  const names = cString(symbols.join('\0'));
  let next = addressOf(names);
  const addresses = symbols.map((symbol) => {
    const address = next;
    next += BigInt(Buffer.byteLength(symbol) + 1);
    return address;
  });
  const request = new Attributes()
    .u32(0, program)
    .u32(8, ATTACH_TYPES.kprobeMulti)
    .u32(16, onReturn ? MULTI_ON_RETURN : 0)
    .u32(20, symbols.length)
    .pointer(24, wordArray(addresses))
    .pointer(40, wordArray(cookies));
  return bpf('linkCreate', request.keeping(names));
}

export function linkUprobes(
  program: number,
  { path, onReturn }: Pick<HookOf<'uprobe'>, 'path' | 'onReturn'>,
  places: Pick<HookOf<'uprobe'>, 'offset' | 'semaphoreOffset'>[],
  cookies: number[],
): number {
  const request = new Attributes()
    .u32(0, program)
    .u32(8, ATTACH_TYPES.uprobeMulti)
    .pointer(16, cString(path))
    .pointer(24, wordArray(places.map(({ offset }) => offset)))
    .pointer(32, wordArray(places.map(({ semaphoreOffset = 0 }) => semaphoreOffset)))
    .pointer(40, wordArray(cookies))
    .u32(48, places.length)
    .u32(52, onReturn ? MULTI_ON_RETURN : 0);
  return bpf('linkCreate', request);
}

/** The miss counters of a kprobe link. Zeros before Linux 6.7, and for any other kind of descriptor. */
export function linkMisses(link: number): { batch: number; single: number } {
  // struct bpf_link_info: 0 type | 16 a perf event's type | 32 a batch's misses | 48 a single kprobe's
  const info = Buffer.alloc(56);
  attempt(() => readObjectInfo(link, info));
  const type = info.readUInt32LE(0);
  const isSingle = type === LINK_TYPES.perfEvent && KPROBE_EVENTS.includes(info.readUInt32LE(16));
  return {
    batch: type === LINK_TYPES.kprobeMulti ? Number(info.readBigUInt64LE(32)) : 0,
    single: isSingle ? Number(info.readBigUInt64LE(48)) : 0,
  };
}
