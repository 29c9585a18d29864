import type { Position } from '@tapline/module/ir';
import type { Diagnostic, SourceFile } from '../request.ts';

export interface DiagnosticDetails {
  hint?: string | undefined;
  notes?: { message: string; at: Position }[];
}

/** An expected error. A build can throw and catch a million, and recording their stacks would be most of its time. */
export class StacklessError extends Error {
  constructor(message: string) {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = limit;
  }
}

/** An error that abandons the current construct. `Diagnostics.attempt` catches it, so that compiling can continue. */
export class CompileError extends StacklessError {
  override readonly name = 'CompileError';

  constructor(
    readonly at: Position | undefined,
    message: string,
    readonly details: DiagnosticDetails = {},
  ) {
    super(message);
  }
}

/** Abandons the whole build, since going on would only cost time. No `attempt` catches it. */
export class FatalError extends Error {
  /** Without an error, the reasons have been recorded already. */
  constructor(readonly error?: CompileError) {
    super(error?.message);
  }
}

/** A message quotes names from the script, which can be of any length. */
const LONGEST_MESSAGE = 2000;

const shortened = (text: string): string =>
  text.length <= LONGEST_MESSAGE ? text : `${text.slice(0, LONGEST_MESSAGE / 4)}...${text.slice(-LONGEST_MESSAGE / 4)}`;

/** Of each severity. Later ones are mostly echoes of the first, and a hostile script could make millions. */
const MOST_KEPT = 50;

/** Collects errors and warnings, once each, with the source lines that they point into. */
export class Diagnostics {
  readonly list: Diagnostic[] = [];
  private readonly sources = new Map<string, { text: string; firstLine: number; lines?: string[] }[]>();
  private readonly seen = new Set<string>();
  private readonly counts = { error: 0, warning: 0 };

  get hasErrors(): boolean {
    return this.counts.error > 0;
  }

  /** Whether further errors would be dropped, so that a pass may as well stop. */
  get isFull(): boolean {
    return this.counts.error >= MOST_KEPT;
  }

  /** Makes a file's lines, or some of them, available to messages. The parser does this for all that it reads. */
  addSource({ name, text }: SourceFile, firstLine = 1): void {
    const parts = this.sources.get(name) ?? [];
    parts.push({ text, firstLine });
    this.sources.set(name, parts);
  }

  /** The line that a position is in, as a byte string. */
  sourceLine(at: Position): string | undefined {
    for (const part of this.sources.get(at.file) ?? []) {
      part.lines ??= part.text.split('\n');
      const line = part.lines[at.line - part.firstLine];
      if (line !== undefined) return line.endsWith('\r') ? line.slice(0, -1) : line;
    }
    return undefined;
  }

  error(at: Position | undefined, message: string, details: DiagnosticDetails = {}): void {
    this.add('error', at, message, details);
  }

  warning(at: Position | undefined, message: string, details: DiagnosticDetails = {}): void {
    this.add('warning', at, message, details);
  }

  /** Runs `work`. If it throws a `CompileError`, records that and gives undefined. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      this.error(error.at, error.message, error.details);
      if (this.isFull) throw new FatalError();
      return undefined;
    }
  }

  /** As `attempt`, for a whole build. */
  conclude<T>(work: () => T): T | undefined {
    try {
      return this.attempt(work);
    } catch (fatal) {
      if (!(fatal instanceof FatalError)) throw fatal;
      if (fatal.error) this.error(fatal.error.at, fatal.error.message, fatal.error.details);
      return undefined;
    }
  }

  private add(
    severity: Diagnostic['severity'],
    at: Position | undefined,
    message: string,
    { hint, notes = [] }: DiagnosticDetails,
  ): void {
    const key = `${severity} ${at?.file}:${at?.line}:${at?.column} ${message}`;
    if (this.counts[severity] >= MOST_KEPT || this.seen.has(key)) return;
    this.seen.add(key);
    this.counts[severity]++;
    this.list.push({
      severity,
      message: shortened(message),
      ...(at && this.locate(at)),
      ...(hint !== undefined && { hint }),
      ...(notes.length > 0 && { notes: notes.map((note) => ({ message: note.message, ...this.locate(note.at) })) }),
    });
  }

  private locate(at: Position): { at: Position; sourceLine?: string } {
    const sourceLine = this.sourceLine(at);
    // A position may be a larger object, such as a token.
    const { file, line, column } = at;
    return { at: { file, line, column }, ...(sourceLine !== undefined && { sourceLine }) };
  }
}
