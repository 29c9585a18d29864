import type { TargetFile } from '@tapline/module';

const MAX_FILES = 4096;

/** The target files that were used last, by digest, up to a total size. */
export class RecentFiles {
  readonly #files = new Map<string, TargetFile>();
  #bytes = 0;

  constructor(private readonly maxBytes: number) {}

  find(digest: string): TargetFile | undefined {
    const file = this.#files.get(digest);
    return file && this.keep(file);
  }

  keep(file: TargetFile): TargetFile {
    this.#forget(file.digest);
    if (file.bytes.length > this.maxBytes) return file;
    this.#files.set(file.digest, file);
    this.#bytes += file.bytes.length;
    for (const oldest of this.#files.keys()) {
      if (this.#bytes <= this.maxBytes && this.#files.size <= MAX_FILES) break;
      this.#forget(oldest);
    }
    return file;
  }

  #forget(digest: string): void {
    this.#bytes -= this.#files.get(digest)?.bytes.length ?? 0;
    this.#files.delete(digest);
  }
}
