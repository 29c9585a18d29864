// Builds on the first server that is trusted, answers and can do it.
import { release as hostRelease, userInfo } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { TaplineError, showAddress } from '@tapline/base';
import { showProgress } from '@tapline/base/cli';
import { eachPassOnce, KERNEL_BTF, type BuildResult } from '@tapline/build';
import { userTrust, type TargetQuery } from '@tapline/module';
import { knownKeys } from '@tapline/module/decisions';
import type { BuildOrder } from '@tapline/server/protocol';
import type { Job } from '../build.ts';
import type { ServerSettings } from '../options/servers.ts';
import { checkServer, type TrustPolicy } from './check-server.ts';
import { noServer } from './failures.ts';
import { parseServerName, type ServerName, ANY_SERVER } from './names.ts';
import { tlsContextOf, type Peer } from './peer.ts';
import { findServers, type SearchContext } from './search.ts';
import { buildOnPeer } from './session.ts';

/** Transient failures. A build has no side effects, so it is safe to retry. */
const TRANSIENT_FAILURES = ['busy', 'connection-lost'];
const RETRY_PAUSES_MS = [50, 200, 500, 1000, 2000, 4000];

export async function buildRemotely(servers: ServerSettings, job: Job, verbose: boolean): Promise<BuildResult> {
  const build = new RemoteBuild(servers, job, verbose);
  let result = await build.tryEach(servers.named.map(parseServerName));
  for (const pause of RETRY_PAUSES_MS) {
    if (result || build.worthRetrying.length === 0) break;
    // Jitter, so that clients that were refused together do not retry together.
    await sleep(pause * (0.5 + Math.random()));
    result = await build.tryEach(build.worthRetrying.splice(0));
  }
  if (result) return result;
  throw await noServer(servers.named, [...build.failures.values()]);
}

class RemoteBuild {
  /** The last failure of each server. */
  readonly failures = new Map<string, TaplineError>();
  readonly worthRetrying: ServerName[] = [];
  readonly #context: SearchContext;
  readonly #policy: TrustPolicy;
  readonly #onPass = eachPassOnce(({ pass, summary }) => this.job.observer?.(pass, summary));

  constructor(
    private readonly servers: ServerSettings,
    private readonly job: Job,
    private readonly verbose: boolean,
  ) {
    const trust = userTrust();
    const known = knownKeys(trust);
    const isUnprivileged = (job.request.options?.privilege ?? 'stapdev') !== 'stapdev';
    const needsSigner = job.willRun || (isUnprivileged && servers.named.includes(ANY_SERVER));
    const { fingerprints } = servers;
    this.#context = { tls: tlsContextOf(servers), known };
    this.#policy = { trust, known, fingerprints, purposes: needsSigner ? ['ssl', 'signer'] : ['ssl'] };
  }

  async tryEach(names: ServerName[]): Promise<BuildResult | undefined> {
    for (const name of names) {
      showProgress('Looking for a server');
      for await (const finding of findServers(name, this.#context)) {
        const { address } = 'peer' in finding ? finding.peer : finding;
        // One server is often found at several addresses.
        const server = 'peer' in finding ? `${finding.peer.holder.fingerprint} ${address.port}` : showAddress(address);
        try {
          if ('failure' in finding) throw finding.failure;
          return await this.#buildOn(finding.peer);
        } catch (error) {
          if (!(error instanceof TaplineError)) throw error;
          this.#tell(`Passing over a server: ${error.message}`);
          this.failures.set(server, error);
          if (TRANSIENT_FAILURES.includes(error.code)) this.worthRetrying.push({ kind: 'address', address });
        } finally {
          if ('peer' in finding) finding.peer.socket.destroy();
        }
      }
    }
    return undefined;
  }

  async #buildOn(peer: Peer): Promise<BuildResult> {
    checkServer(peer, this.#policy);
    this.#tell(`Building on the server at ${showAddress(peer.address)}.`);
    const result = await buildOnPeer(peer, this.#order(), this.job.target, {
      onPass: this.#onPass,
      onUpload: (query, size) => this.#tell(`Sending ${showQuery(query)} (${size} bytes).`),
    });
    if (result.cached) this.#tell("It came from the server's cache.");
    return result;
  }

  #order(): BuildOrder {
    const { request, target } = this.job;
    const { release, architecture } = target;
    // A build for this host never uses a server's kernel of the same name. For another release, the client may have no
    // files.
    const isKnownHere = release === hostRelease() || target.read(KERNEL_BTF) !== undefined;
    const kernel = isKnownHere ? 'client' : 'server';
    const btf = target.fetch ? undefined : target.read(KERNEL_BTF)?.digest;
    return { request, target: { release, architecture, kernel, btf }, cache: this.servers.cache, user: userName() };
  }

  #tell(text: string): void {
    if (this.verbose) this.job.note(text);
    else showProgress(text);
  }
}

function showQuery(query: TargetQuery): string {
  if (query.kind === 'binary') return query.path;
  return query.kind === 'btf' ? `the BTF of ${query.module}` : `the kernel's ${query.kind}`;
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return String(process.geteuid?.());
  }
}
