// `--monitor` and `-M`: a run's status on the terminal. With no terminal, the status goes to standard error.
import { emitKeypressEvents, type Key } from 'node:readline';
import { notice } from '../../engine/notices.ts';
import { FlightRecorder } from '../../holder/flight-recorder.ts';
import type { CallerLink } from '../../protocol/link.ts';
import type { Event } from '../../protocol/messages.ts';
import type { Presenter } from '../output/presenter.ts';
import { MonitorView } from './view.ts';

const ENTER_SCREEN = '\x1b[?1049h\x1b[?25l';
const LEAVE_SCREEN = '\x1b[?25h\x1b[?1049l';
const HOME = '\x1b[H';
const CLEAR_REST_OF_LINE = '\x1b[K';
const KEPT_BYTES = 8 * 2 ** 20;
const WINDOW_FULL = `because the monitor keeps only the last ${KEPT_BYTES / 2 ** 20} MiB. To keep all of it, give -o FILE.`;
const NO_INPUT = 'input probes never fire, because the monitor has the keyboard.';
const SCROLLBACK_BYTES = 128 * 1024;
const REDRAW_MS = 100;
/** In raw mode the terminal does not turn these keys into signals, so the monitor does. */
const SIGNAL_KEYS: Partial<Record<string, NodeJS.Signals>> = { '\x03': 'SIGINT', '\x1c': 'SIGQUIT' };

export class Monitor {
  private readonly view = new MonitorView();
  /** What the output window has shown. It is printed when the screen is given back. */
  private readonly kept = new FlightRecorder(KEPT_BYTES);
  private refresher: NodeJS.Timeout | undefined;
  private redrawer: NodeJS.Timeout | undefined;
  private onScreen = false;

  constructor(
    private readonly link: CallerLink,
    private readonly presenter: Presenter,
    private readonly seconds: number,
  ) {}

  /** Gives true for an event that it has dealt with. */
  intercept(event: Event): boolean {
    if (event.type === 'listening') {
      const warning = notice('warning', NO_INPUT);
      if (!this.intercept(warning)) this.presenter.notice(warning.level, warning.bytes);
    }
    if (event.type === 'started') this.open();
    if (event.type === 'detached') this.close();
    if (event.type === 'report') {
      this.view.report = event;
      if (!this.onScreen) this.presenter.notice('note', this.view.statusLines(Date.now()).join('\n'));
    }
    const shown = this.onScreen && (event.type === 'notice' || (event.type === 'output' && !this.presenter.toFile));
    if (shown) this.kept.record(event);
    if (this.onScreen) this.redrawer ??= setTimeout(this.draw, REDRAW_MS);
    return shown;
  }

  close(): void {
    clearInterval(this.refresher);
    clearTimeout(this.redrawer);
    if (!this.onScreen) return;
    this.onScreen = false;
    process.stdin.off('keypress', this.onKey).setRawMode(false).pause();
    process.stdout.off('resize', this.draw).write(LEAVE_SCREEN);
    for (const event of this.kept.replay(WINDOW_FULL)) {
      if (event.type === 'output') this.presenter.output(event.bytes);
      else this.presenter.notice(event.level, event.bytes);
    }
  }

  private open(): void {
    const refresh = (): void => this.link.send({ type: 'report' });
    this.refresher = setInterval(refresh, this.seconds * 1000);
    refresh();
    if (!process.stdin.isTTY || !process.stdout.isTTY) return;
    this.onScreen = true;
    emitKeypressEvents(process.stdin);
    process.stdin.setRawMode(true).on('keypress', this.onKey);
    process.stdout.on('resize', this.draw).write(ENTER_SCREEN);
  }

  private readonly onKey = (_text: string | undefined, { name = '', sequence = '' }: Key): void => {
    const signal = SIGNAL_KEYS[sequence];
    if (signal) return void process.kill(process.pid, signal);
    const request = this.view.press(name);
    if (request) this.link.send(request);
    this.draw();
  };

  private readonly draw = (): void => {
    clearTimeout(this.redrawer);
    this.redrawer = undefined;
    if (!this.onScreen) return;
    const { rows, columns } = process.stdout;
    const lines = this.view.screen(this.outputLines(), rows || 24, Date.now());
    process.stdout.write(
      HOME + lines.map((line) => line.slice(0, (columns || 80) - 1) + CLEAR_REST_OF_LINE).join('\n'),
    );
  };

  private outputLines(): string[] {
    let text = '';
    for (const { type, bytes } of this.kept.recording.events.toReversed()) {
      if (text.length > SCROLLBACK_BYTES) break;
      text = Buffer.from(bytes).toString() + (type === 'notice' ? '\n' : '') + text;
    }
    return text.replace(/\n$/, '').split('\n');
  }
}
