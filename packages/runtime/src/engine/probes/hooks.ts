// For each kind of hook: what kind of program it takes, and how one attachment is made.
import { closeSync } from 'node:fs';
import { kernelModuleMissing } from '@tapline/module';
import type { KernelHook } from '@tapline/module/ir';
import { openModuleBtf } from '../../kernel/bpf/btf.ts';
import { linkTracepoint, linkTracing } from '../../kernel/bpf/link.ts';
import { ATTACH_TYPES, PROGRAM_TYPES, type ProgramKind } from '../../kernel/bpf/program.ts';
import {
  attachToEvent,
  openSamplingEvent,
  openUprobe,
  openWatchpoint,
  type HookOf,
} from '../../kernel/events/perf-event.ts';
import { onlineCpus } from '../../kernel/host/cpus.ts';
import { kernelAddress } from '../../kernel/host/kernel-addresses.ts';
import { attachKprobes } from './kprobes.ts';

const tracingType = (hook: HookOf<'fentry'>): number => (hook.onReturn ? ATTACH_TYPES.fexit : ATTACH_TYPES.fentry);

/** Calls `load` with the kind of program that the hook takes. */
export function loadForHook(hook: KernelHook, load: (kind: ProgramKind) => number): number {
  switch (hook.kind) {
    case 'tracepoint':
      return load({ type: PROGRAM_TYPES.rawTracepoint });
    case 'kprobe':
    case 'uprobe':
      return load({ type: PROGRAM_TYPES.kprobe });
    case 'perf':
      return load({ type: PROGRAM_TYPES.perfEvent });
    case 'fentry': {
      const btfFd = hook.module === undefined ? undefined : moduleBtf(hook.module);
      try {
        return load({
          type: PROGRAM_TYPES.tracing,
          attachType: tracingType(hook),
          traced: { btfId: hook.btfId, btfFd },
        });
      } finally {
        if (btfFd !== undefined) closeSync(btfFd);
      }
    }
  }
}

function moduleBtf(module: string): number {
  const fd = openModuleBtf(module);
  if (fd !== undefined) return fd;
  throw kernelModuleMissing(module);
}

/** Adds to `links` the descriptors that keep the program attached. */
export function attachToHook(program: number, hook: KernelHook, cookie: number | undefined, links: number[]): void {
  switch (hook.kind) {
    case 'tracepoint':
      links.push(linkTracepoint(program, hook.name, cookie));
      return;
    case 'fentry':
      links.push(linkTracing(program, tracingType(hook), cookie));
      return;
    case 'kprobe':
      attachKprobes(hook, firstCpu(), (event) => links.push(attachToEvent(program, event, cookie)));
      return;
    case 'uprobe':
      links.push(attachToEvent(program, openUprobe(hook, firstCpu()), cookie));
      return;
    case 'perf':
      for (const cpu of hook.cpus === 'all' ? onlineCpus() : [firstCpu()]) {
        links.push(attachToEvent(program, openPerfEvent(hook, cpu), cookie));
      }
  }
}

function openPerfEvent(hook: HookOf<'perf'>, cpu: number): number {
  const { type, watch } = hook;
  if (!watch) return openSamplingEvent(hook, cpu);
  return openWatchpoint(type, typeof watch.place === 'string' ? kernelAddress(watch.place) : watch.place, watch, cpu);
}

/** Of the programs at one place. Kretprobes are armed newest first, and unwind in the opposite order. */
export function runsNewestFirst(hook: KernelHook): boolean {
  return hook.kind === 'uprobe' || hook.kind === 'fentry' || (hook.kind === 'kprobe' && !hook.onReturn);
}

const firstCpu = (): number => onlineCpus()[0] ?? 0;
