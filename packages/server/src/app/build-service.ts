// The steps that both build routes share: admission control, metrics and the audit log.
import { sha256, TaplineError } from '@tapline/base';
import type { FastifyRequest } from 'fastify';
import type { Admission } from '../builds/admission.ts';
import type { Build, Builder, Client } from '../builds/builder.ts';
import type { BuildOrder } from '../protocol/messages.ts';
import { clientCertificateOf } from './client-certificates.ts';
import type { Metrics } from './metrics.ts';

export class BuildService {
  constructor(
    private readonly builder: Builder,
    private readonly admission: Admission,
    private readonly metrics: Metrics,
  ) {}

  /** Takes a build slot, and returns the function that releases it. */
  admit({ ip }: FastifyRequest): () => void {
    try {
      return this.admission.enter(ip);
    } catch (error) {
      this.metrics.builds.inc({ outcome: 'busy' });
      throw error;
    }
  }

  async build(request: FastifyRequest, order: BuildOrder, client: Client): Promise<Build> {
    const { script, options } = order.request;
    const who = {
      client: request.ip,
      certificate: clientCertificateOf(request),
      user: order.user,
      script: script.name,
      scriptDigest: sha256(Buffer.from(script.text, 'latin1')),
      privilege: options?.privilege ?? 'stapdev',
      guru: options?.guru,
    };
    const stopTimer = this.metrics.seconds.startTimer();
    const record = (outcome: string, details: object): void => {
      this.metrics.builds.inc({ outcome });
      request.log.info({ ...who, outcome, ...details, milliseconds: Math.round(stopTimer() * 1000) }, 'build');
    };
    try {
      const build = await this.builder.build(order, client);
      const { result, cached, target } = build;
      const module = result.outcome === 'module' && { module: result.name, moduleDigest: sha256(result.bytes) };
      if (cached) this.metrics.cacheHits.inc();
      record(result.outcome, { ...module, cached, release: target.release, architecture: target.architecture });
      return build;
    } catch (error) {
      if (error instanceof TaplineError) record(error.code, { reason: error.message });
      else record('internal-error', {});
      throw error;
    }
  }
}
