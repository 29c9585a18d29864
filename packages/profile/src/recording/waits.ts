// Pairs each thread's switches into time off the CPU. From a wake-up to the switch back, a thread is runnable.
import { ROOT, type State } from './format.ts';
import type { Thread } from './profile.ts';

export interface Waker {
  thread: Thread;
  stack: number;
}

/** All the time that one thread spent at one stack, in one state, until one waker. */
export interface Wait {
  thread: Thread;
  stack: number;
  state: State;
  waker?: Waker;
  microseconds: number;
  times: number;
}

interface OffCpuPeriod {
  since: number;
  stack: number;
  state: State;
}

interface Timeline {
  offCpu?: OffCpuPeriod;
  /** The kernel can start to wake a thread just before it has left the CPU. */
  earlyWaker?: Waker;
}

export class Waits {
  private readonly finished = new Map<string, Wait>();
  private readonly timelines = new Map<Thread, Timeline>();

  /** With `attached`, a thread that is first seen waking has waited since the start, at an unknown stack. */
  constructor(private readonly attached: boolean) {}

  off(time: number, thread: Thread, stack: number, state: State): void {
    this.timelineOf(thread, state).offCpu = { since: time, stack, state };
  }

  wake(time: number, thread: Thread, waker: Waker): void {
    const timeline = this.timelineOf(thread, 'asleep');
    const { offCpu } = timeline;
    timeline.earlyWaker = offCpu ? undefined : waker;
    if (!offCpu || offCpu.state === 'runnable') return;
    this.finish(thread, offCpu, time, waker);
    timeline.offCpu = { since: time, stack: offCpu.stack, state: 'runnable' };
  }

  on(time: number, thread: Thread): void {
    const { offCpu, earlyWaker } = this.timelineOf(thread, 'runnable');
    if (offCpu) this.finish(thread, offCpu, time, offCpu.state === 'runnable' ? undefined : earlyWaker);
    this.timelines.set(thread, {});
  }

  /** A thread that has not come back has waited until now. */
  until(now: number): Wait[] {
    const open = [...this.timelines].flatMap(([thread, { offCpu }]) =>
      offCpu ? [{ thread, stack: offCpu.stack, state: offCpu.state, microseconds: now - offCpu.since, times: 1 }] : [],
    );
    return [...this.finished.values(), ...open];
  }

  private timelineOf(thread: Thread, firstState: State): Timeline {
    let timeline = this.timelines.get(thread);
    if (!timeline) {
      timeline = this.attached ? { offCpu: { since: 0, stack: ROOT.whole, state: firstState } } : {};
      this.timelines.set(thread, timeline);
    }
    return timeline;
  }

  private finish(thread: Thread, { since, stack, state }: OffCpuPeriod, time: number, waker?: Waker): void {
    const key = `${thread.id} ${stack} ${state} ${waker?.thread.id} ${waker?.stack}`;
    const wait = this.finished.get(key) ?? { thread, stack, state, waker, microseconds: 0, times: 0 };
    // Two CPUs can send their reports in the other order than they read the clock.
    wait.microseconds += Math.max(0, time - since);
    wait.times++;
    this.finished.set(key, wait);
  }
}
