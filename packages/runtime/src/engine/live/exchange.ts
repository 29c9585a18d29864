// Runs the handlers of a run's `procfs` files, for whoever reads or writes one.
import { TaplineError } from '@tapline/base';
import type { Program } from '@tapline/module/ir';
import { scriptText } from '../notices.ts';
import type { Run } from '../run/run.ts';
import type { Script } from '../run/script.ts';

type Access = 'read' | 'write';

/** The file of `probe prometheus`. */
export const PROMETHEUS_FILE = '__prometheus';

export interface FileProbe {
  handler: number;
  kind: Access;
  path: string;
  mode: number;
  maxBytes?: number;
}

export class Exchange {
  readonly probes: FileProbe[];
  private readonly waiting = new Set<(error: TaplineError) => void>();
  private closed = false;

  constructor(
    private readonly run: Run,
    private readonly program: Program,
  ) {
    this.probes = program.handlers.flatMap(({ sites: [site] }, handler) =>
      site?.hook.kind === 'read' || site?.hook.kind === 'write'
        ? [{ ...site.hook, handler, path: scriptText(site.hook.path).toString() }]
        : [],
    );
  }

  canRead(path: string): boolean {
    return this.probes.some((probe) => probe.kind === 'read' && probe.path === path);
  }

  /** The file's handlers add to one text, in the script's order. */
  async read(path: string): Promise<Buffer> {
    const probes = this.probesOn(path, 'read');
    const text = await this.inTurn(path, async (script) => {
      this.run.value.start('', Math.max(...probes.map(({ maxBytes = Infinity }) => maxBytes)));
      await script.runTicks(probes.map(({ handler }) => handler));
      return this.run.value.text;
    });
    if (path !== PROMETHEUS_FILE) return Buffer.from(text, 'latin1');
    const { normaliseExposition } = await import('../metrics/exposition.ts');
    return normaliseExposition(text, (warning) => this.run.outcome.warn(warning));
  }

  /** A text that is too long for a string reaches the handlers in pieces. */
  async write(path: string, bytes: Uint8Array): Promise<void> {
    const handlers = this.probesOn(path, 'write').map(({ handler }) => handler);
    const text = Buffer.from(bytes).toString('latin1').replaceAll('\0', '');
    const size = this.program.limits.maxStringLength - 1;
    return this.inTurn(path, async (script) => {
      for (let start = 0; start === 0 || start < text.length; start += size) {
        this.run.value.start(text.slice(start, start + size));
        await script.runTicks(handlers);
      }
    });
  }

  /** Runs `work` when no handler is running. Fails if the run ends or is handed off first. */
  betweenHandlers<Result>(work: (script: Script) => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.closed) return reject(runIsOver());
      this.waiting.add(reject);
      this.run.betweenHandlers(async (script) => {
        resolve(await work(script));
        this.waiting.delete(reject);
      });
    });
  }

  /** Rejects all pending requests, when the run has ended or been handed off. */
  close(): void {
    this.closed = true;
    for (const reject of this.waiting) reject(runIsOver());
  }

  private probesOn(path: string, access: Access): FileProbe[] {
    const probes = this.probes.filter(({ kind }) => kind === access);
    const found = probes.filter((probe) => probe.path === path);
    if (found.length > 0) return found;
    const others = [...new Set(probes.map((probe) => probe.path))].join(', ');
    throw new TaplineError(
      'no-such-file',
      `the run has no file ${JSON.stringify(path)} to ${access}`,
      others ? `You can ${access}: ${others}.` : `Give its script a probe procfs("NAME").${access}.`,
    );
  }

  private async inTurn<Result>(path: string, work: (script: Script) => Promise<Result>): Promise<Result> {
    const { tally } = this.run.outcome;
    const { result, failed } = await this.betweenHandlers(async (script) => {
      const errorsBefore = tally.ownErrors;
      return { result: await work(script), failed: tally.ownErrors !== errorsBefore || tally.failed };
    });
    if (!failed) return result;
    throw new TaplineError('handler-failed', `the handler of ${path} failed`, "The run's output has the error.");
  }
}

function runIsOver(): TaplineError {
  return new TaplineError('run-ended', 'the run ended or detached first', 'tapline-run --list shows how it stands.');
}
