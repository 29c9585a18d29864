// A cache of finished builds. Which target files matter is known only after compiling, so the key covers everything
// else. An entry lists the files that were read, and is valid only while all of them are unchanged.
import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { sha256 } from '@tapline/base';
import type { CompileRequest, Diagnostic } from '@tapline/compiler';
import type { Target, TargetFile, TargetQuery } from '@tapline/module';
import { type BuildResult, type BuildSummary, type PassReport, summaryOf } from '../results.ts';
import { FileCache } from './file-cache.ts';

const CACHE_FORMAT = 1;

/** Without a digest, the target had no such file. */
export interface TargetRead {
  query: TargetQuery;
  digest?: string;
  path?: string;
}

export interface CachedBuild {
  reads: TargetRead[];
  passes: PassReport[];
  result: BuildResult;
}

interface Header extends Omit<CachedBuild, 'result'> {
  summary: BuildSummary;
  diagnostics: Diagnostic[];
}

export class BuildCache {
  readonly #files: FileCache;
  readonly #compiler = installationStamp();

  /** `signer` is the fingerprint of the key that signs these builds. */
  constructor(
    folder: string,
    private readonly signer: string,
  ) {
    this.#files = new FileCache(folder);
  }

  key(request: CompileRequest, { release, architecture }: Omit<Target, 'read'>): string {
    return sha256(JSON.stringify([CACHE_FORMAT, this.#compiler, this.signer, release, architecture, request]));
  }

  find(key: string): CachedBuild | undefined {
    const entry = this.#files.get(key);
    if (!entry) return undefined;
    const end = entry.indexOf('\n');
    const { reads, passes, summary, diagnostics } = JSON.parse(entry.toString('utf8', 0, end)) as Header;
    const outcome = summary.outcome === 'module' ? { ...summary, bytes: entry.subarray(end + 1) } : summary;
    return { reads, passes, result: { ...outcome, diagnostics } };
  }

  store(key: string, { reads, passes, result }: CachedBuild): void {
    if (result.outcome === 'failed') return;
    const header: Header = { reads, passes, summary: summaryOf(result), diagnostics: result.diagnostics };
    const module = result.outcome === 'module' ? [result.bytes] : [];
    this.#files.put(key, Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), ...module]));
  }
}

export function readOf(query: TargetQuery, file: TargetFile | undefined): TargetRead {
  return { query, digest: file?.digest, path: file?.path };
}

export function isUnchanged(read: TargetRead, now: { digest: string; path?: string } | undefined): boolean {
  return read.digest === now?.digest && read.path === now?.path;
}

/** The compiler and its library are bundled in the folder of this code, so any upgrade or rebuild changes this. */
function installationStamp(): string {
  const folder = dirname(fileURLToPath(import.meta.url));
  const files = readdirSync(folder).map((name) => {
    const { size, mtimeMs } = statSync(join(folder, name));
    return [name, size, mtimeMs];
  });
  return JSON.stringify(files);
}
