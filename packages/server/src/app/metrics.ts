import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

export interface Load {
  active(): number;
  queued(): number;
}

export class Metrics {
  readonly registry = new Registry();
  readonly builds = new Counter({
    name: 'tapline_builds_total',
    help: 'Builds, by outcome: module, listing, failed, or the code of a refusal',
    labelNames: ['outcome'],
    registers: [this.registry],
  });
  readonly cacheHits = this.#counter('tapline_cache_hits_total', 'Builds answered from the cache');
  readonly uploadedBytes = this.#counter('tapline_uploaded_bytes_total', 'Bytes of target files received');
  readonly seconds = new Histogram({
    name: 'tapline_build_seconds',
    help: 'Time from a request to its result, with uploads and waiting',
    buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60],
    registers: [this.registry],
  });

  constructor(load: Load) {
    this.#gauge('tapline_builds_active', 'Builds in progress, waiting ones included', () => load.active());
    this.#gauge('tapline_builds_queued', 'Builds that wait for a worker', () => load.queued());
    collectDefaultMetrics({ register: this.registry });
  }

  #counter(name: string, help: string): Counter {
    return new Counter({ name, help, registers: [this.registry] });
  }

  #gauge(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({ name, help, registers: [this.registry], collect: () => gauge.set(read()) });
  }
}
