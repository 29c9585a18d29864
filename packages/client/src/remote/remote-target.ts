// A remote host as a target to build for. Its files cross the connection only when a build asks for them.
import { sha256, TaplineError } from '@tapline/base';
import { queryKey, type CacheUse } from '@tapline/build';
import { FileCache, isUnchanged, readOf, type TargetRead } from '@tapline/build/cache';
import type { Architecture, Target, TargetFile, TargetQuery } from '@tapline/module';
import { targetFile } from '@tapline/module/targets';
import { ask, type CallerLink } from '@tapline/runtime/protocol';
import { cacheFolder } from '../local-build.ts';
import type { Connection } from './transports/transport.ts';

/** What `read` throws for a file that has not been fetched. */
export class NotFetched extends Error {
  constructor(readonly query: TargetQuery) {
    super('a file of the target has not been fetched');
  }
}

/** Not a `TaplineError`, which a build would take for its server's failure, and pass on to other hosts. */
export class HostFailed extends Error {}

type Answer = Omit<TargetRead, 'query'> & { bytes?: Uint8Array };

export class RemoteTarget implements Target {
  readonly release: string;
  readonly architecture: Architecture;
  private readonly link: CallerLink;
  private readonly cache: FileCache | undefined;
  private readonly files = new Map<string, TargetFile | undefined>();
  /** The fetched files that a build actually read. */
  private readonly used = new Map<string, TargetRead>();
  private readonly descriptions = new Map<string, Answer>();

  constructor({ link, hello }: Connection, cacheUse: CacheUse) {
    this.cache = cacheUse === 'use' ? new FileCache(cacheFolder()) : undefined;
    this.link = link;
    this.release = hello.release;
    this.architecture = hello.architecture;
  }

  get reads(): TargetRead[] {
    return [...this.used.values()];
  }

  read(query: TargetQuery): TargetFile | undefined {
    const key = queryKey(query);
    if (!this.files.has(key)) throw new NotFetched(query);
    const file = this.files.get(key);
    this.used.set(key, readOf(query, file));
    return file;
  }

  async fetch(query: TargetQuery): Promise<void> {
    const key = queryKey(query);
    if (this.files.has(key)) return;
    const { digest, path } = await this.describe(query);
    this.files.set(key, digest === undefined ? undefined : targetFile(await this.bytesOf(query, digest), path));
  }

  /** Whether this host has the very files that another's build read. */
  async matches(reads: TargetRead[]): Promise<boolean> {
    for (const read of reads) {
      const { digest, path } = await this.describe(read.query);
      if (!isUnchanged(read, digest === undefined ? undefined : { digest, path })) return false;
    }
    return true;
  }

  private async describe(query: TargetQuery): Promise<Answer> {
    const key = queryKey(query);
    const description = this.descriptions.get(key) ?? (await this.ask(query, true));
    this.descriptions.set(key, description);
    return description;
  }

  /** The digest is checked here, so that one host's false digest cannot corrupt a build shared with another. */
  private async bytesOf(query: TargetQuery, digest: string): Promise<Uint8Array> {
    const key = sha256(`target file ${digest}`);
    const kept = this.cache?.get(key);
    if (kept) return kept;
    const { bytes } = await this.ask(query, false);
    if (!bytes || sha256(bytes) !== digest) {
      const message = `the ${query.kind} file that it sent does not have the digest that it gave`;
      throw new HostFailed(message, { cause: new TaplineError('bad-protocol', message, 'Try again.') });
    }
    this.cache?.put(key, Buffer.from(bytes));
    return bytes;
  }

  private ask(query: TargetQuery, digestOnly: boolean): Promise<Answer> {
    return ask(this.link, { type: 'query', query, digestOnly }, 'file').catch((cause: unknown) => {
      throw new HostFailed('the host did not describe itself', { cause });
    });
  }
}
