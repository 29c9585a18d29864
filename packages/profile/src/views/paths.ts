// Stacks with their weights, as the views draw them.
import type { Profile, Thread } from '../recording/profile.ts';
import { note, type Frame, type Stacks } from '../recording/stacks.ts';
import type { Wait, Waker } from '../recording/waits.ts';
import type { Query } from './query.ts';

export interface Path {
  thread: Thread;
  /** Outermost first, and never empty. */
  frames: Frame[];
  /** Samples, or microseconds off the CPU. */
  weight: number;
  wait?: Wait;
}

/** The kernel's frames between a tracepoint and our own handler. */
const TRACING = /^(__traceiter_|__bpf_trace_|bpf_trace_run|bpf_prog_)/;
const INTERRUPT_ENTRY =
  /^(asm_sysvec_|asm_common_interrupt$|el[01][ht]_(64_)?irq$|el[01]_irq$|__do_softirq$|handle_softirqs$)/;

const inKernel = (frame: Frame, name: RegExp): boolean =>
  frame.function.kind === 'kernel' && name.test(frame.function.label);

const orUnknown = (frames: Frame[]): Frame[] => (frames.length > 0 ? frames : [NO_STACK]);
const NO_STACK = note('no stack');

function framesAtTracepoint(stacks: Stacks, stack: number): Frame[] {
  const frames = stacks.frames(stack);
  for (let last; (last = frames.at(-1)) && inKernel(last, TRACING);) frames.pop();
  return frames;
}

export function onCpuPaths({ profile, threads }: Query): Path[] {
  return threads.flatMap((thread) =>
    Array.from(thread.samples, ([stack, weight]) => ({
      thread,
      frames: orUnknown(profile.stacks.frames(stack)),
      weight,
    })),
  );
}

export function offCpuPaths({ profile, threads }: Query): Path[] {
  const chosen = new Set(threads);
  return profile.waits
    .until(profile.time)
    .filter(({ thread, microseconds }) => chosen.has(thread) && microseconds > 0)
    .map((wait) => {
      const frames = orUnknown(framesAtTracepoint(profile.stacks, wait.stack));
      return { thread: wait.thread, frames, weight: wait.microseconds, wait };
    });
}

export const threadName = ({ name, tid }: Thread): string => name || `thread ${tid}`;

/** An interrupt has nothing to do with the thread that it happened to interrupt, so that and its frames are left out. */
export function wakerOf({ stacks }: Profile, { thread, stack }: Waker): { thread?: Thread; frames: Frame[] } {
  const frames = framesAtTracepoint(stacks, stack);
  const entry = frames.findIndex((frame) => inKernel(frame, INTERRUPT_ENTRY));
  return entry < 0 ? { thread, frames } : { frames: frames.slice(entry) };
}

export const wakerName = ({ thread }: { thread?: Thread }): string => (thread ? threadName(thread) : 'an interrupt');

/** The thread, and its stack. Off the CPU, the state follows, and then the waker with its own stack. */
export function drawnFrames(profile: Profile, { thread, frames, wait }: Path): (Frame | string)[] {
  const drawn = [threadName(thread), ...frames];
  if (!wait) return drawn;
  drawn.push(note(wait.state));
  if (!wait.waker) return drawn;
  const waker = wakerOf(profile, wait.waker);
  return [...drawn, note(`woken by ${wakerName(waker)}`), ...waker.frames];
}

/** The last frame that is the program's own. */
export const innermostUserFrame = (frames: Frame[]): Frame | undefined =>
  frames.findLast((frame) => frame.function.kind === 'user');
