// Merges the output of many hosts onto standard output and error. One write queue keeps their lines from interleaving.
import { eraseProgress } from '@tapline/base/cli';
import type { JsonLines } from '@tapline/runtime/json-lines';
import type { Event, NoticeLevel, Presenter } from '@tapline/runtime/protocol';
import type { Host } from './hosts.ts';
import { Lines, prefixed } from './lines.ts';

export interface HostDisplay {
  /** Sees each event first. True if it has shown it, as JSON. */
  record(event: Event): boolean;
  begin(): void;
  output(bytes: Uint8Array): void;
  notice(level: NoticeLevel, text: Uint8Array | string): void;
  switchFile(): void;
  end(): void;
}

export class Display {
  private readonly said = new Set<string>();

  constructor(
    private readonly presenter: Presenter,
    private readonly style: { prefix: boolean; isShared: boolean },
    private readonly json?: JsonLines,
  ) {}

  note(text: string): void {
    eraseProgress();
    this.presenter.notice('note', text);
  }

  /** A note that a program may need. */
  announce(text: string): void {
    if (!this.json?.take({ type: 'notice', level: 'note', bytes: Buffer.from(text) })) this.note(text);
  }

  /** Prints a note once, even if the builds for several kernels each produce it. */
  noteOnce(text: string): void {
    if (!this.said.has(text)) this.note(text);
    this.said.add(text);
  }

  recordOnce(line: string): void {
    eraseProgress();
    if (!this.said.has(line)) this.presenter.output(Buffer.from(line));
    this.said.add(line);
  }

  /** A lone host with no prefix looks just as a local run does. */
  of({ id, uri }: Host): HostDisplay {
    const { presenter, json } = this;
    const { prefix, isShared } = this.style;
    const write = (bytes: Uint8Array): void => presenter.output(bytes);
    const lines = prefix || isShared ? new Lines(prefix ? `${id}: ` : '', write) : undefined;
    const speaker = prefix ? `${id}: ` : isShared ? `${uri}: ` : '';
    const record = (event: Event): boolean => json?.take(event, { id, uri }) ?? false;
    return {
      record,
      begin: () => presenter.begin(),
      output: (bytes) => (lines ? lines.add(bytes) : write(bytes)),
      notice(level, text) {
        const bytes = Buffer.from(text);
        if (!record({ type: 'notice', level, bytes })) presenter.notice(level, prefixed(speaker, bytes));
      },
      switchFile: () => presenter.switchFile(),
      end: () => lines?.end(),
    };
  }
}
