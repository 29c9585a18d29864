// A run's `procfs` files. Each is an empty regular file with a lease on it, so an open blocks until the runtime lets it
// through. The runtime first puts a new file at the path, so the opener has the old one to itself, to read the
// handlers' text from or to write to.
import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { checkGuardedFolder, errorReason, makeFolder, TaplineError } from '@tapline/base';
import { isLiveFilePath } from '@tapline/module/ir';
import type { Owner } from '../../kernel/host/owner.ts';
import type { Exchange } from './exchange.ts';
import { LeasedFile } from './leased-file.ts';

/** How often a file is looked at while a writer has it open. */
const WRITER_POLL_MS = 10;

export class LiveFolder {
  private readonly offered = new Map<string, LeasedFile>();
  /** Oldest first, each with its path. */
  private readonly beingWritten = new Map<LeasedFile, string>();
  private poll: NodeJS.Timeout | undefined;

  constructor(
    private readonly folder: string,
    private readonly owner: Owner,
    private readonly exchange: Exchange,
    private readonly warn: (text: string) => void,
  ) {}

  /** With `takeOver`, the files of the process that held the run are replaced, and are never missing. */
  open(takeOver: boolean): void {
    // The listener is never removed, because a late SIGIO with no listener would kill the process.
    process.on('SIGIO', this.attend);
    this.guarded(() => {
      // The folders stay ours, so that an owner whom the root service acts for cannot plant links in them.
      const mode = this.owner.uid === process.geteuid?.() ? 0o700 : 0o755;
      makeFolder(dirname(this.folder), 0o711);
      checkGuardedFolder(dirname(this.folder));
      if (!takeOver) rmSync(this.folder, { recursive: true, force: true });
      for (const path of new Set(this.exchange.probes.map(({ path }) => path).filter(isLiveFilePath))) {
        makeFolder(dirname(join(this.folder, path)), mode);
        this.offer(path);
      }
    });
  }

  /** Passes on what has been written so far. */
  collectWrites(): void {
    this.guarded(() => this.collect());
  }

  close(remove: boolean): void {
    if (remove) this.guarded(() => rmSync(this.folder, { recursive: true, force: true }));
    clearTimeout(this.poll);
    for (const file of [...this.offered.values(), ...this.beingWritten.keys()]) file.close();
    this.offered.clear();
    this.beingWritten.clear();
  }

  private collect(): void {
    for (const [file, path] of this.beingWritten) {
      const isLast = !file.isInUse;
      const bytes = file.take();
      if (bytes.length > 0) this.exchange.write(path, bytes).catch(this.report);
      if (!isLast || bytes.length > 0) continue;
      this.beingWritten.delete(file);
      file.close();
    }
    clearTimeout(this.poll);
    if (this.beingWritten.size > 0) this.poll = setTimeout(this.attend, WRITER_POLL_MS);
  }

  private offer(path: string): void {
    const mode = this.exchange.probes.reduce((bits, probe) => (probe.path === path ? bits | probe.mode : bits), 0);
    const draft = `${this.folder}.${process.pid}`;
    this.offered.set(path, new LeasedFile(join(this.folder, path), draft, mode & 0o600, this.owner));
  }

  private readonly attend = (): void =>
    this.guarded(() => {
      const wanted = [...this.offered].filter(([, file]) => file.wantedFor);
      // A write that was finished before one of these opens began goes first.
      this.collect();
      for (const [path, file] of wanted) {
        this.offer(path);
        if (file.wantedFor === 'read') void this.answer(path, file);
        else this.receive(path, file);
      }
    });

  private async answer(path: string, file: LeasedFile): Promise<void> {
    try {
      const bytes = await this.exchange.read(path);
      if (file.wantedFor === 'read') file.fill(bytes);
    } catch (error) {
      this.report(error);
    }
    // A writer that joined the reader at the last moment must not be lost.
    if (file.wantedFor === 'write' && this.offered.size > 0) this.receive(path, file);
    else file.close();
  }

  private receive(path: string, file: LeasedFile): void {
    file.admit();
    this.beingWritten.set(file, path);
    clearTimeout(this.poll);
    this.poll = setTimeout(this.attend, WRITER_POLL_MS);
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      const remedy = 'Use tapline-run --read and --write, or keep state on a local file system.';
      this.warn(`The procfs files in ${this.folder} do not work: ${errorReason(error)}. ${remedy}`);
    }
  }

  /** A handler's error, and the end of the run, are reported by the run itself. */
  private readonly report = (error: unknown): void => {
    if (!(error instanceof TaplineError)) this.warn(`A procfs file cannot be filled: ${errorReason(error)}.`);
    else if (error.code === 'no-such-file') this.warn(`In ${this.folder}, ${error.message}. ${error.remedy}`);
  };
}
