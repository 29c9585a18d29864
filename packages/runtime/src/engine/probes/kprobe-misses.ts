// The hits that kprobes lost before any program was called: to an empty pool, or to another kprobe on that CPU.
import { attempt, withOpen } from '@tapline/base';
import { readObjectInfo } from '../../kernel/bpf/bpf.ts';
import { linkMisses } from '../../kernel/bpf/link.ts';
import { openDormantTraceEvent } from '../../kernel/events/perf-event.ts';
import { allEvents, eventId, groupOf, isOrphan } from '../../kernel/events/tracefs-events.ts';
import { hasEvents, kprobeProfile } from '../../kernel/events/tracefs.ts';
import { libcFunction } from '../../kernel/libc/libc.ts';
import type { Probe } from './probe.ts';

const PERF_EVENT_IOC_QUERY_BPF = 0xc008240a;

const ioctl = libcFunction('ioctl', 'int', ['int', 'unsigned long', 'void *']);

/** The id of the program on an event of ours, which has at most one. */
function programOn(name: string): number {
  // struct perf_event_query_bpf: 0 room for ids | 4 how many there are | 8 the ids
  const query = Buffer.alloc(12);
  query.writeUInt32LE(1);
  withOpen(openDormantTraceEvent(eventId(name)), (event) => ioctl(event, PERF_EVENT_IOC_QUERY_BPF, query));
  return query.readUInt32LE(8);
}

function programId(program: number): number {
  const info = Buffer.alloc(8);
  readObjectInfo(program, info);
  return info.readUInt32LE(4);
}

/** By the id of the program. A run that has moved to this process has the events of one that is gone. */
function missesInTracefs(): Map<number | undefined, number> {
  const byProgram = new Map<number | undefined, number>();
  if (!hasEvents()) return byProgram;
  const names = allEvents().filter((name) => name.startsWith(`${groupOf(process.pid)}/`) || isOrphan(name));
  for (const [name, { misses }] of attempt(() => kprobeProfile(names)) ?? []) {
    if (misses === 0) continue;
    const program = attempt(() => programOn(name));
    byProgram.set(program, (byProgram.get(program) ?? 0) + misses);
  }
  return byProgram;
}

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

/** Gives a function that tells each probe's misses, as they are now. */
export function kprobeMisses(): (probe: Probe) => number {
  const inTracefs = missesInTracefs();
  return ({ spec, descriptors: { copies, links } }) => {
    if (spec.attachments[0]?.hook.kind !== 'kprobe') return 0;
    const linked = links.map(linkMisses);
    const listed = inTracefs.size > 0 ? sum([...copies.values()].map((fd) => inTracefs.get(programId(fd)) ?? 0)) : 0;
    // The link of a single kprobe has the same count as tracefs, where it has one.
    return sum(linked.map(({ batch }) => batch)) + Math.max(listed, sum(linked.map(({ single }) => single)));
  };
}
