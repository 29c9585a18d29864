// What the client says on standard error. With `--json`, its errors and warnings are records.
import { eraseProgress, messagePalette } from '@tapline/base/cli';
import type { Diagnostic } from '@tapline/compiler';
import { renderDiagnostic } from '@tapline/compiler/diagnostics';
import { isJsonOnStandardOutput, jsonLine } from '@tapline/runtime/json-lines';
import type { Pass, Settings } from './settings.ts';

function writeMessage(text: string): void {
  eraseProgress();
  process.stderr.write(text);
}

export class Reporter {
  private passStart = performance.now();

  constructor(
    private readonly settings: Settings,
    private readonly write: (text: string) => unknown = writeMessage,
    private readonly writeRecord: (line: string) => unknown = (line) => process.stdout.write(line),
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
    const { run } = this.settings;
    for (const diagnostic of diagnostics) {
      const { severity, message: text, at, hint: remedy } = diagnostic;
      if (isJsonOnStandardOutput(run)) this.writeRecord(jsonLine(severity, { text, at, remedy }));
      else this.write(renderDiagnostic(diagnostic, messagePalette(run.colour)));
    }
  }
}
