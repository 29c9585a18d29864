// Shows what many hosts say on one pair of streams. Everything goes through one queue, so no line cuts into another.
import type { NoticeLevel, Presenter } from '@tapline/runtime/protocol';
import type { Host } from './hosts.ts';
import { Lines, prefixed } from './lines.ts';

export interface HostDisplay {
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
  ) {}

  note(text: string): void {
    this.presenter.notice('note', text);
  }

  /** For what each of several kernels' builds would say alike. */
  noteOnce(text: string): void {
    if (!this.said.has(text)) this.note(text);
    this.said.add(text);
  }

  /** A lone host with no prefix looks just as a local run does. */
  of({ id, uri }: Host): HostDisplay {
    const { presenter } = this;
    const { prefix, isShared } = this.style;
    const write = (bytes: Uint8Array): void => presenter.output(bytes);
    const lines = prefix || isShared ? new Lines(prefix ? `${id}: ` : '', write) : undefined;
    const speaker = prefix ? `${id}: ` : isShared ? `${uri}: ` : '';
    return {
      begin: () => presenter.begin(),
      output: (bytes) => (lines ? lines.add(bytes) : write(bytes)),
      notice: (level, text) => presenter.notice(level, prefixed(speaker, Buffer.from(text))),
      switchFile: () => presenter.switchFile(),
      end: () => lines?.end(),
    };
  }
}
