// Perf events: counters and clocks, and the kprobes and uprobes that their PMUs make without tracefs.
import { closeSync, readFileSync } from 'node:fs';
import type { Counter, KernelHook, Watch } from '@tapline/module/ir';
import { Attributes, bpf } from '../bpf/bpf.ts';
import { ATTACH_TYPES } from '../bpf/program.ts';
import { cString, libcFunction, systemCall } from '../libc/libc.ts';

export type HookOf<Kind extends KernelHook['kind']> = Extract<KernelHook, { kind: Kind }>;

const ATTRIBUTES_SIZE = 112;
const DISABLED = 1;
const PINNED = 1 << 2;
const BY_FREQUENCY = 1 << 10;
const PERF_FLAG_FD_CLOEXEC = 8;
const PERF_EVENT_IOC_ENABLE = 0x2400;
const PERF_EVENT_IOC_PERIOD = 0x40082404;
const PERF_EVENT_IOC_SET_OUTPUT = 0x2405;
const PERF_EVENT_IOC_SET_BPF = 0x40042408;
const ANY = -1;
const WATCHED_ACCESSES = { writes: 2, all: 3 };
/** In a probe's `config`, bit 0 selects a return probe, and the upper 32 bits hold a USDT semaphore's offset. */
const ON_RETURN = 1n;
const SEMAPHORE_SHIFT = 32n;
const SOFTWARE = 1;
const CLOCKS = [0n, 1n];
/** Slightly under a second, so that sampling does not run in lockstep with periodic work such as the kernel's tick. */
const SHORT_SECOND_NS = 999_000_000;
const TRACEPOINT = 2;
const DUMMY = 9n;
const INHERIT = 2;
/** Which of the tasks that a task starts get a copy of its event. `threads` needs Linux 5.13. */
const INHERIT_FLAGS = { none: 0n, threads: (1n << 35n) | 2n, all: 2n };
const ENABLE_ON_EXEC = 1 << 12;
const SAMPLE_TID = 2;
const SAMPLE_TIME = 4;
const SAMPLE_READ = 16;
/** "tapline", which the library's `__is_in_target_family` looks for. */
const MARK = 0x7461706c696e65n;
const CLOCK_MONOTONIC = 1;
const SIDE_BAND_BITS = {
  excludeKernel: 5,
  mmap: 8,
  comm: 9,
  task: 13,
  watermark: 14,
  timeInAll: 18,
  mmap2: 23,
  commExec: 24,
  ownClock: 25,
};

const ioctl = libcFunction('ioctl', 'int', ['int', 'unsigned long', 'long']);
const ioctlWithPointer = libcFunction('ioctl', 'int', ['int', 'unsigned long', 'void *']);

export type Inheritance = keyof typeof INHERIT_FLAGS;

/** The kernel was built without this kind of probe. */
export class NoSuchPmu extends Error {}

function pmuType(name: 'kprobe' | 'uprobe'): number {
  try {
    return Number(readFileSync(`/sys/bus/event_source/devices/${name}/type`, 'latin1'));
  } catch {
    throw new NoSuchPmu(`this kernel has no ${name}s (CONFIG_${name.toUpperCase()}_EVENTS)`);
  }
}

// struct perf_event_attr: 0 type | 4 size | 8 config | 16 period or frequency | 40 flags |
// 52 a breakpoint's accesses | 56 config1, or its address | 64 config2, or its length
function eventAttributes(type: number, config: bigint, flags = 0): Attributes {
  return new Attributes()
    .u32(0, type)
    .u32(4, ATTRIBUTES_SIZE)
    .u64(8, config)
    .u64(40, DISABLED | flags);
}

function openEvent(attributes: Attributes, pid: number, cpu: number): number {
  return systemCall('perf_event_open', attributes.bytes, pid, cpu, ANY, PERF_FLAG_FD_CLOEXEC);
}

export function openSamplingEvent({ type, config, rate }: HookOf<'perf'>, cpu: number): number {
  if ('period' in rate) return openEvent(eventAttributes(type, config).u64(16, rate.period), ANY, cpu);
  // The kernel checks a frequency against its limit, and then gives a clock the period for it, which can be changed.
  const event = openEvent(eventAttributes(type, config, BY_FREQUENCY).u64(16, rate.frequency), ANY, cpu);
  if (type !== SOFTWARE || !CLOCKS.includes(config)) return event;
  const period = new Attributes().u64(0, Math.round(SHORT_SECOND_NS / rate.frequency));
  try {
    ioctlWithPointer(event, PERF_EVENT_IOC_PERIOD, period.bytes);
  } catch (error) {
    closeSync(event);
    throw error;
  }
  return event;
}

export function openWatchpoint(type: number, address: bigint, { length, reads }: Watch, cpu: number): number {
  const attributes = eventAttributes(type, 0n)
    .u64(16, 1)
    .u32(52, reads ? WATCHED_ACCESSES.all : WATCHED_ACCESSES.writes)
    .u64(56, address)
    .u64(64, length);
  return openEvent(attributes, ANY, cpu);
}

/** Opens a counter that starts at once. It is pinned to the PMU, since a multiplexed counter would miss events. */
export function openCounter({ type, config }: Counter, cpu: number): number {
  return openEvent(eventAttributes(type, config).u64(40, PINNED), ANY, cpu);
}

/** A probe's program runs on every CPU, whichever one its event names. */
export function openKprobe({ symbol, module, offset = 0, onReturn }: HookOf<'kprobe'>, cpu: number): number {
  const attributes = eventAttributes(pmuType('kprobe'), onReturn ? ON_RETURN : 0n)
    .pointer(56, cString(module ? `${module}:${symbol}` : symbol))
    .u64(64, offset);
  return openEvent(attributes, ANY, cpu);
}

export function openKprobeAt(address: bigint, onReturn: boolean, cpu: number): number {
  return openEvent(eventAttributes(pmuType('kprobe'), onReturn ? ON_RETURN : 0n).u64(64, address), ANY, cpu);
}

export function openUprobe(hook: HookOf<'uprobe'>, cpu: number): number {
  const config = (BigInt(hook.semaphoreOffset ?? 0) << SEMAPHORE_SHIFT) | (hook.onReturn ? ON_RETURN : 0n);
  const attributes = eventAttributes(pmuType('uprobe'), config).pointer(56, cString(hook.path)).u64(64, hook.offset);
  return hook.pid === undefined ? openEvent(attributes, ANY, cpu) : openEvent(attributes, hook.pid, ANY);
}

/** An event of tracefs, for all tasks. Its program runs on every CPU, whichever one this names. */
export function openTraceEvent(id: number, cpu: number): number {
  return openEvent(eventAttributes(TRACEPOINT, BigInt(id)), ANY, cpu);
}

/** A uprobe event of tracefs plants its breakpoints only in the address spaces of the tasks that have it open. */
export function openTraceEventOn(id: number, task: number, inheritance: Inheritance): number {
  return openEvent(
    eventAttributes(TRACEPOINT, BigInt(id)).u64(40, BigInt(DISABLED) | INHERIT_FLAGS[inheritance]),
    task,
    ANY,
  );
}

/** Opens the event on this thread, disabled until an exec, so that it inserts no breakpoints. */
export function openDormantTraceEvent(id: number): number {
  return openEvent(eventAttributes(TRACEPOINT, BigInt(id), ENABLE_ON_EXEC), 0, ANY);
}

/** A dummy event that marks a task, for handlers to look for. `staysPut` needs Linux 6.12. */
export function openMark(value: bigint, task: number, inheritance: Inheritance, staysPut: boolean): number {
  const attributes = eventAttributes(SOFTWARE, DUMMY)
    .u64(24, staysPut ? SAMPLE_TID | SAMPLE_READ : 0)
    .u64(40, BigInt(DISABLED | PINNED) | INHERIT_FLAGS[inheritance])
    .u64(56, MARK)
    .u64(64, value);
  return openEvent(attributes, task, ANY);
}

/** An event that counts nothing, and reports what a task and its descendants map and start. -1 stands for all tasks. */
export function openSideBandEvent(task: number, cpu: number): number {
  const flags = Object.values(SIDE_BAND_BITS).reduce((all, bit) => all | (1 << bit), task === ANY ? 0 : INHERIT);
  const attributes = eventAttributes(SOFTWARE, DUMMY).u64(24, SAMPLE_TIME).u64(40, flags);
  // 48: the bytes after which the reader is woken | 92: the clock
  return openEvent(attributes.u32(48, 1).u32(92, CLOCK_MONOTONIC), task, cpu);
}

export function shareRing(event: number, owner: number): void {
  ioctl(event, PERF_EVENT_IOC_SET_OUTPUT, owner);
}

/** Takes over `event`, and gives the descriptor that keeps the program attached. */
export function attachToEvent(program: number, event: number, cookie: number | undefined): number {
  let link: number | undefined;
  try {
    if (cookie === undefined) {
      ioctl(event, PERF_EVENT_IOC_SET_BPF, program);
    } else {
      const request = new Attributes().u32(0, program).u32(4, event).u32(8, ATTACH_TYPES.perfEvent);
      link = bpf('linkCreate', request.u64(16, cookie));
    }
    ioctl(event, PERF_EVENT_IOC_ENABLE, 0);
  } catch (error) {
    if (link !== undefined) closeSync(link);
    closeSync(event);
    throw error;
  }
  if (link === undefined) return event;
  closeSync(event);
  return link;
}
