// What the monitor shows, and what its keys do. No I/O.
import { renderTable } from '@tapline/base/cli';
import type { Event, ProbeReport, Request } from '../../protocol/messages.ts';
import { harmless, showSize } from '../output/facts.ts';

export type Report = Extract<Event, { type: 'report' }>;
type Row = ProbeReport & { index: number };

const average = ({ hits, nanoseconds }: ProbeReport): number => (hits === 0 ? 0 : Math.round(nanoseconds / hits));

const ORDERS: [name: string, compare: (first: Row, second: Row) => number][] = [
  ['index', (first, second) => first.index - second.index],
  ['state', (first, second) => Number(second.enabled) - Number(first.enabled)],
  ['hits', (first, second) => second.hits - first.hits],
  ['average', (first, second) => average(second) - average(first)],
  ['name', (first, second) => first.probePoint.localeCompare(second.probePoint)],
];

const COMMAND_KEYS: Partial<Record<string, Request>> = {
  c: { type: 'reset' },
  p: { type: 'pause' },
  r: { type: 'resume' },
  q: { type: 'stop' },
};
const SCROLL_KEYS: Partial<Record<string, number>> = {
  up: -1,
  k: -1,
  down: 1,
  j: 1,
  pageup: -10,
  pagedown: 10,
  home: -1e9,
  end: 1e9,
};
const HELP = 'c reset  s sort  t toggle  p pause  r resume  x hide  Tab window  q quit';

const clamp = (value: number, most: number): number => Math.max(0, Math.min(value, most));

export class MonitorView {
  report: Report | undefined;
  private order = 0;
  private statusShown = true;
  private focus: 'status' | 'output' = 'status';
  /** Lines from the top of the status, and from the bottom of the output. */
  private readonly scroll = { status: 0, output: 0 };
  /** The digits typed after `t`. */
  private prompt: string | undefined;

  /** Keys are named as by readline. Gives what the key asks of the run, if anything. */
  press(key: string): Request | undefined {
    if (this.prompt !== undefined) return this.type(key, this.prompt);
    const lines = SCROLL_KEYS[key] ?? 0;
    if (this.focus === 'status' && this.statusShown) this.scroll.status += lines;
    else this.scroll.output -= lines;
    if (key === 's') this.order = (this.order + 1) % ORDERS.length;
    if (key === 't') this.prompt = '';
    if (key === 'x') this.statusShown = !this.statusShown;
    if (key === 'tab') this.focus = this.focus === 'status' ? 'output' : 'status';
    return COMMAND_KEYS[key];
  }

  statusLines(now: number): string[] {
    if (!this.report) return [];
    const { run, globals, probes } = this.report;
    const [orderName, compare] = ORDERS[this.order] ?? [];
    const rows = probes
      .map((probe, index) => ({ ...probe, index }))
      .sort(compare)
      .map((row) => [row.index, row.enabled ? 'on' : 'off', row.hits, average(row), row.probePoint].map(String));
    const uptime = Math.floor((now - Date.parse(run.startedAt)) / 1000);
    return [
      `${run.name}  uptime ${uptime} s  uid ${run.uid}  memory ${showSize(run.mapBytes)}  errors ${run.errors}  skipped ${run.skipped}  lost ${run.lost}`,
      ...globals.map(({ name, value }) => `  ${name} = ${value}`),
      ...renderTable(['INDEX', 'STATE', 'HITS', 'AVG NS', `PROBE (by ${orderName})`], rows)
        .trimEnd()
        .split('\n'),
    ].map(harmless);
  }

  /** Exactly `height` lines: the status, a line of help, and the end of the output. */
  screen(output: string[], height: number, now: number): string[] {
    const status = this.statusShown ? this.statusLines(now) : [];
    const statusHeight = Math.min(status.length, Math.floor(height / 2));
    const outputHeight = height - statusHeight - 1;
    this.scroll.status = clamp(this.scroll.status, status.length - statusHeight);
    this.scroll.output = clamp(this.scroll.output, output.length - outputHeight);
    const end = output.length - this.scroll.output;
    const shown = output
      .slice(Math.max(end - outputHeight, 0), end)
      .map((line) => harmless(line.replaceAll('\t', ' ')));
    return [
      ...status.slice(this.scroll.status, this.scroll.status + statusHeight),
      this.prompt === undefined ? `-- ${HELP} --` : `Toggle the probe with index: ${this.prompt}`,
      ...shown,
      ...Array.from({ length: outputHeight - shown.length }, () => ''),
    ];
  }

  private type(key: string, typed: string): Request | undefined {
    if (/^\d$/.test(key)) this.prompt = (typed + key).slice(0, 9);
    else this.prompt = key === 'backspace' ? typed.slice(0, -1) : undefined;
    return ['return', 'enter'].includes(key) && typed !== '' ? { type: 'toggle', probe: Number(typed) } : undefined;
  }
}
