// What the client says on standard error.
import type { Diagnostic } from '@tapline/compiler';
import { renderDiagnostic } from '@tapline/compiler/diagnostics';
import { messagePalette } from '@tapline/module/cli';
import type { Pass, Settings } from './settings.ts';

export class Reporter {
  private passStart = performance.now();

  constructor(
    private readonly settings: Settings,
    private readonly write: (text: string) => unknown = (text) => process.stderr.write(text),
  ) {}

  note(text: string): void {
    this.write(`${text}\n`);
  }

  /** Shown under `-v`, with the time since the pass before. */
  passDone(pass: Pass, summary: string): void {
    const now = performance.now();
    if (this.settings.verbosity[pass] > 0)
      this.note(`Pass ${pass}: ${summary} in ${Math.round(now - this.passStart)} ms.`);
    this.passStart = now;
  }

  diagnose(diagnostics: Diagnostic[]): void {
    for (const diagnostic of diagnostics)
      this.write(renderDiagnostic(diagnostic, messagePalette(this.settings.run.colour)));
  }
}
