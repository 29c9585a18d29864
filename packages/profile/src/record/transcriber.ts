// Turns the reports of record.stp into a recording's entries.
import { NO_TOTALS, STATES, type Entry, type Totals } from '../recording/format.ts';
import { Definitions, fromBytes } from './definitions.ts';

/** Reads a report's fields in turn. */
class Fields {
  private at = 2;

  constructor(private readonly report: string) {}

  word(): string {
    const space = this.report.indexOf(' ', this.at);
    const end = space < 0 ? this.report.length : space;
    const word = this.report.slice(this.at, end);
    this.at = end + 1;
    return word;
  }

  number(): number {
    return Math.trunc(Number(this.word())) || 0;
  }

  rest(): string {
    return this.report.slice(this.at);
  }
}

export class Transcriber {
  readonly totals: Totals = { ...NO_TOTALS };
  /** Known once the script has begun. It is 0 if there is no such process. */
  pid?: number;
  private switches = 0;
  private unfinished = '';
  private lines = '';
  private readonly definitions = new Definitions((entry) => this.write(entry));
  private readonly threads = new Map<number | string, { id: number; pid: number; name?: string }>();
  private threadCount = 0;

  /** Gives the lines to add to the recording. */
  transcribe(output: Uint8Array): string {
    const text = Buffer.from(output.buffer, output.byteOffset, output.length).toString('latin1');
    const reports = (this.unfinished + text).split('\0');
    this.unfinished = reports.pop() ?? '';
    // One CPU may use a stack that another is still reporting, so those go first.
    for (const report of reports) if (report.startsWith('d')) this.take(report);
    for (const report of reports) if (!report.startsWith('d')) this.take(report);
    this.write(['totals', this.totals]);
    const { lines } = this;
    this.lines = '';
    return lines;
  }

  private write(entry: Entry): void {
    this.lines += `${JSON.stringify(entry)}\n`;
  }

  private take(report: string): void {
    const { definitions, totals } = this;
    const fields = new Fields(report);
    const kind = report.charAt(0);
    switch (kind) {
      case 's':
      case 'o':
      case 'w':
      case 'r':
        return this.takeEvent(kind, fields);
      case 'd':
        return definitions.addStack(fields.word(), fields.word(), fields.rest());
      case 'l':
        return definitions.addLine(fields.word(), fields.word(), fields.rest());
      case 'c':
        return definitions.addCode(fields.word(), fields.word(), fields.number(), fields.rest());
      case 'x':
        return definitions.age();
      case 'b':
        this.pid = fields.number();
        return;
      case 't':
        totals.time = Math.max(totals.time, fields.number());
        totals.lostSamples = Math.max(0, fields.number() - totals.samples);
        totals.lostSwitches = Math.max(0, fields.number() - this.switches);
    }
  }

  private takeEvent(kind: 's' | 'o' | 'w' | 'r', fields: Fields): void {
    const { totals } = this;
    const [time, pid, tid] = [fields.number(), fields.number(), fields.number()];
    totals.time = Math.max(totals.time, time);
    if (kind === 's') totals.samples++;
    else this.switches++;
    if (kind === 'r') return this.write(['on', time, this.threadOf(pid, tid)]);

    const stack = this.definitions.stackOf(fields.word(), fields.word());
    if (kind === 's') {
      this.write(['sample', time, this.threadOf(pid, tid, fields.rest()), stack]);
    } else if (kind === 'o') {
      const state = STATES[fields.number()] ?? 'asleep';
      totals.intervals++;
      this.write(['off', time, this.threadOf(pid, tid, fields.rest()), stack, state]);
    } else {
      const woken = this.threadOf(fields.number(), fields.number());
      this.write(['wake', time, woken, this.threadOf(pid, tid, fields.rest()), stack]);
    }
  }

  private threadOf(pid: number, tid: number, name?: string): number {
    // An idle CPU, and a waker outside the PID namespace, have no id.
    const key = tid || (name ?? '');
    let thread = this.threads.get(key);
    if (thread?.pid === pid && (name === undefined || name === thread.name)) return thread.id;
    if (thread?.pid !== pid) this.threads.set(key, (thread = { id: this.threadCount++, pid }));
    thread.name = name;
    this.write(['thread', thread.id, pid, tid, fromBytes(name ?? '')]);
    return thread.id;
  }
}
