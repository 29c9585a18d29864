// Connects, builds and runs on every host concurrently. One host's delay or failure does not affect the others.
import { setMaxListeners } from 'node:events';
import type { HostMetrics } from '@tapline/runtime/metrics';
import { runSettingsOf, type CallerLink } from '@tapline/runtime/protocol';
import pLimit from 'p-limit';
import type { Built } from '../build.ts';
import type { Settings } from '../settings.ts';
import type { Display } from './display.ts';
import { runOnHost } from './host-run.ts';
import type { Host } from './hosts.ts';
import { RemoteTarget } from './remote-target.ts';
import { SharedBuilds } from './shared-builds.ts';
import { explainFailure, notStarted, scriptFailed, type Outcome } from './outcome.ts';
import { connect } from './transports/connect.ts';
import type { Connection } from './transports/transport.ts';

export class Fleet {
  private readonly builds: SharedBuilds<Built>;
  private readonly connecting: pLimit.Limit;
  private readonly running = new Set<CallerLink>();
  private readonly noMoreStarts = new AbortController();
  private readonly calledOff: Promise<never>;
  private paused = false;

  constructor(
    private readonly settings: Settings,
    private readonly display: Display,
    build: (target: RemoteTarget) => Promise<Built>,
    private readonly metrics?: HostMetrics,
  ) {
    const { signal } = this.noMoreStarts;
    this.builds = new SharedBuilds(build);
    this.connecting = pLimit(settings.remote.connections);
    setMaxListeners(0, signal);
    this.calledOff = new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason as Error)));
    this.calledOff.catch(() => undefined);
  }

  /** Stops or detaches each running host, and starts no more. */
  finish(type: 'stop' | 'detach'): void {
    this.noMoreStarts.abort(notStarted());
    for (const link of this.running) link.send({ type });
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    for (const link of this.running) link.setPaused(paused);
  }

  /** Never rejects. */
  async serve(host: Host): Promise<Outcome> {
    const { remote, servers, lastPass } = this.settings;
    const connectOptions = { seconds: remote.timeoutSeconds, signal: this.noMoreStarts.signal };
    let connection: Connection | undefined;
    let built: Built | undefined;
    try {
      connection = await this.connecting(() => connect(host.address, connectOptions));
      const target = new RemoteTarget(connection, servers.cache);
      built = await Promise.race([this.builds.for(target), this.calledOff]);
      if (built.outcome === 'failed') throw scriptFailed(`the script does not build for ${target.release}`);
      if (built.outcome === 'module' && lastPass === 5) await this.run(host, connection.link, built.bytes);
      return { host, built };
    } catch (error) {
      return { host, built, failure: await explainFailure(error, connection, built) };
    } finally {
      connection?.close();
    }
  }

  private async run(host: Host, link: CallerLink, bytes: Uint8Array): Promise<void> {
    const { run } = this.settings;
    const settings = { ...runSettingsOf(run), remote: { id: host.id, uri: host.uri } };
    this.noMoreStarts.signal.throwIfAborted();
    this.running.add(link);
    link.setPaused(this.paused);
    try {
      const status = await runOnHost(
        link,
        { type: 'load', bytes, settings, command: run.command },
        this.display.of(host),
        this.metrics?.watch(host.id, link),
      );
      if (status !== 0) throw scriptFailed(`the run ended with status ${status}`);
    } finally {
      this.running.delete(link);
    }
  }
}
