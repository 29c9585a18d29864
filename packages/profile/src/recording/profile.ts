// A recording's entries, aggregated by thread and stack.
import { NO_TOTALS, type Entry, type Header } from './format.ts';
import { Stacks } from './stacks.ts';
import { Waits } from './waits.ts';

export interface Thread {
  id: number;
  pid: number;
  tid: number;
  /** The last that it had. */
  name: string;
  /** For each stack, its samples. */
  samples: Map<number, number>;
}

export class Profile {
  readonly stacks = new Stacks();
  readonly threads: Thread[] = [];
  readonly waits: Waits;
  readonly warnings: string[] = [];
  samples = 0;
  /** Of the latest entry. */
  time = 0;
  totals = NO_TOTALS;
  ended = false;
  damagedLine?: number;

  constructor(readonly header: Header) {
    this.waits = new Waits(header.command === undefined);
  }

  /** False for an entry that names something which is not there. */
  add(entry: Entry): boolean {
    switch (entry[0]) {
      case 'place':
      case 'line':
      case 'code':
      case 'stack':
        return this.stacks.add(entry);
      case 'thread': {
        const [, id, pid, tid, name] = entry;
        if (id > this.threads.length) return false;
        (this.threads[id] ??= { id, pid, tid, name, samples: new Map() }).name = name;
        return true;
      }
      case 'sample':
      case 'off':
      case 'wake':
      case 'on':
        return this.addEvent(entry);
      case 'totals':
        this.totals = entry[1];
        this.time = Math.max(this.time, entry[1].time);
        return true;
      case 'warning':
        this.warnings.push(entry[1]);
        return true;
      case 'end':
        return (this.ended = true);
    }
  }

  private addEvent(entry: Extract<Entry, ['sample' | 'off' | 'wake' | 'on', ...unknown[]]>): boolean {
    const [time, thread] = [entry[1], this.threads[entry[2]]];
    if (!thread) return false;
    this.time = Math.max(this.time, time);
    if (entry[0] === 'on') {
      this.waits.on(time, thread);
    } else if (entry[0] === 'wake') {
      const [waker, stack] = [this.threads[entry[3]], entry[4]];
      if (!waker || !this.stacks.has(stack)) return false;
      this.waits.wake(time, thread, { thread: waker, stack });
    } else if (!this.stacks.has(entry[3])) {
      return false;
    } else if (entry[0] === 'off') {
      this.waits.off(time, thread, entry[3], entry[4]);
    } else {
      thread.samples.set(entry[3], (thread.samples.get(entry[3]) ?? 0) + 1);
      this.samples++;
    }
    return true;
  }
}
