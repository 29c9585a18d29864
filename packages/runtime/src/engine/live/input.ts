// Runs the handlers of `input.char` and `input.line`.
import type { Program } from '@tapline/module/ir';
import type { Event } from '../../protocol/messages.ts';
import type { Run } from '../run/run.ts';

export class Input {
  private readonly probes: { handler: number; unit: 'char' | 'line' }[];
  private line = '';

  /** `send` reaches whoever is attached. */
  constructor(
    private readonly run: Run,
    private readonly program: Program,
    private readonly send: (event: Event) => void,
  ) {
    this.probes = program.handlers.flatMap(({ sites: [site] }, handler) =>
      site?.hook.kind === 'input' ? [{ handler, unit: site.hook.unit }] : [],
    );
  }

  /**
   * Requests more input. It is sent only on demand, so it never piles up, and scripts without input probes leave it
   * unread.
   */
  ask(): void {
    if (this.probes.length > 0) this.send({ type: 'listening', keys: this.probes.some(({ unit }) => unit === 'char') });
  }

  take(bytes: Uint8Array): void {
    const { run, program } = this;
    run.betweenHandlers(async (script) => {
      for (const char of Buffer.from(bytes).toString('latin1').replaceAll('\0', '')) {
        if (this.line.length < program.limits.maxStringLength) this.line += char;
        for (const { handler, unit } of this.probes) {
          if (unit === 'line' && char !== '\n') continue;
          run.value.start(unit === 'line' ? this.line : char);
          await script.runTicks([handler]);
        }
        if (char === '\n') this.line = '';
        if (run.outcome.ending) return;
      }
      this.ask();
    });
  }
}
