// Links: attachments that need no perf event. Each function gives the link's descriptor.
import { addressOf, cString } from '../linux/libc.ts';
import { Attributes, bpf, wordArray } from './bpf.ts';
import type { HookOf } from './perf-event.ts';
import { ATTACH_TYPES } from './program.ts';

const MULTI_ON_RETURN = 1;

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
