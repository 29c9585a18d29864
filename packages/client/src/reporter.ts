// What the client says on standard error.
import { isatty } from 'node:tty';
import type { Diagnostic } from '@tapline/compiler';
import { renderDiagnostic } from '@tapline/compiler/diagnostics';
import { type Palette, parsePalette } from '@tapline/module/cli';
import type { Pass, Settings } from './settings.ts';

const STANDARD_ERROR = 2;

export class Reporter {
  private passStart = performance.now();

  constructor(private readonly settings: Settings) {}

  note(text: string): void {
    process.stderr.write(`${text}\n`);
  }

  /** Shown under `-v`, with the time since the pass before. */
  passDone(pass: Pass, summary: string): void {
    const now = performance.now();
    if (this.settings.verbosity[pass] > 0)
      this.note(`Pass ${pass}: ${summary} in ${Math.round(now - this.passStart)} ms.`);
    this.passStart = now;
  }

  diagnose(diagnostics: Diagnostic[]): void {
    for (const diagnostic of diagnostics) process.stderr.write(renderDiagnostic(diagnostic, this.palette()));
  }

  private palette(): Palette {
    const { colour = 'auto' } = this.settings.run;
    const { NO_COLOR, TERM, SYSTEMTAP_COLORS } = process.env;
    const suits = isatty(STANDARD_ERROR) && !NO_COLOR && TERM !== 'dumb';
    return colour === 'always' || (colour === 'auto' && suits) ? parsePalette(SYSTEMTAP_COLORS) : {};
  }
}
