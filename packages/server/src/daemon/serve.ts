// Runs one server process, from start-up to shutdown.
import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorReason, stateFolders, TaplineError } from '@tapline/base';
import { VERSION } from '@tapline/base/cli';
import { ownMark } from '@tapline/base/process-mark';
import type { Account } from '@tapline/module/accounts';
import { holderOf } from '@tapline/module/certificates';
import { Metrics } from '../app/metrics.ts';
import { service } from '../app/service.ts';
import { Admission } from '../builds/admission.ts';
import { RateLimit } from '../builds/rate-limit.ts';
import { Advertiser } from '../discovery/advertiser.ts';
import { whyMdnsUnavailable } from '../discovery/links.ts';
import { identityForServing } from '../identity/identity.ts';
import { Registry, type Claim, type ServerFacts } from '../manage/registry.ts';
import type { ServerOptions } from '../manage/server-options.ts';
import { PROTOCOL_VERSION, type ServerInfo } from '../protocol/messages.ts';
import { accountToRunAs, isRoot, openCacheFolder, ownUserName } from './account.ts';
import { readBuildInputs, startBuilder, type CachePlace } from './builder-setup.ts';
import { becomeAccount } from './credentials.ts';
import { trustOnHost } from './host-trust.ts';
import { httpsApp } from './https-app.ts';
import { listen } from './listen.ts';
import { capacityOf, identityFolderOf, limitsOf, rateOf, type Plan, type Started } from './plan.ts';

const RIVAL_POLL_MS = 50;
const DRAIN_MARGIN_MS = 5000;
const LAST_ANSWERS_MS = 1000;

interface Running {
  facts: ServerFacts;
  warnings: string[];
  stop(): Promise<void>;
}

/** Resolves when the server has stopped, or at once if another process is this server already. */
export async function serve(plan: Plan, onStarted: (started: Started) => void): Promise<void> {
  const account = accountToRunAs(plan.user);
  const claim = await settledClaim(plan);
  if ('rival' in claim) return onStarted({ record: claim.rival, wasRunning: true, warnings: [] });

  const stopRequested = new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, resolve);
  });
  const running = await start(plan, account);
  claim.markReady(running.facts);
  const record = { ...ownMark(), options: plan.options, facts: running.facts };
  onStarted({ record, wasRunning: false, warnings: running.warnings });
  await stopRequested;
  await running.stop();
}

/** Another process that is still starting as this server may yet fail, so wait for its outcome and claim again. */
async function settledClaim({ statusFolder, options }: Plan): Promise<Claim> {
  for (;;) {
    const claim = new Registry(statusFolder).claim(options);
    if (!('rival' in claim) || claim.rival.facts) return claim;
    await sleep(RIVAL_POLL_MS);
  }
}

async function start(plan: Plan, account: Account | undefined): Promise<Running> {
  const { options } = plan;
  const nickname = options.nickname ?? String(process.pid);
  const identity = identityForServing(identityFolderOf(options));
  const holder = holderOf(identity.certificate);
  const inputs = await readBuildInputs(options, account !== undefined);
  const app = httpsApp(plan, identity, nickname, capacityOf(options));
  const warnings: string[] = [];
  if (options.trustOnHost && !trustOnHost(holder, options)) {
    warnings.push('warning: the server is revoked on this host, and stays so until root trusts it again.');
  }
  const cache = prepareCache(options, account, warnings);

  if (account) await becomeAccount(account);
  if (isRoot()) warnings.push('warning: the server runs as root. Name a user for it with -u USER.');

  const { builder, pool } = await startBuilder(options, inputs, cache, identity.signer, (error) =>
    app.log.error({ err: error }, 'a worker failed'),
  );
  const admission = new Admission(capacityOf(options), new RateLimit(rateOf(options)));
  const metrics = new Metrics({ active: () => admission.active, queued: () => pool.queued });
  const instance = randomBytes(4).toString('hex');
  const { scope } = inputs.kernels;
  const info: ServerInfo = {
    protocol: PROTOCOL_VERSION,
    version: VERSION,
    instance,
    nickname,
    host: hostname(),
    ...scope,
  };
  await app.register(service, { info, builder, admission, metrics, requireClientCertificate: !!options.clientCa });
  await app.ready();
  const address = await listen(app.server, options);

  const { serial, fingerprint } = holder;
  const advertised = options.advertise ?? true;
  const advertiser = new Advertiser({ ...info, serial, fingerprint }, address, (error, link) =>
    app.log.warn({ link, reason: errorReason(error) }, 'mDNS does not work on a link'),
  );
  if (advertised && !(await advertiser.start())) {
    const cause = (await whyMdnsUnavailable()) ?? 'none of those that it listens on has multicast';
    warnings.push(`warning: mDNS works on no interface yet: ${cause}. Clients have to name the server by its address.`);
  }
  const started = new Date().toISOString();
  const facts = {
    nickname,
    ...address,
    ...scope,
    user: ownUserName(),
    serial,
    fingerprint,
    advertised,
    log: plan.log,
    started,
  };
  app.log.info({ ...facts, version: VERSION, warnings }, 'started');

  async function stop(): Promise<void> {
    app.log.info({ builds: admission.active }, 'stopping');
    const drainTimeoutMs = limitsOf(options).seconds * 1000 + DRAIN_MARGIN_MS;
    await Promise.all([Promise.race([admission.drain(), sleep(drainTimeoutMs)]), advertiser.stop()]);
    // A client that holds a connection open and says nothing is not waited for.
    await Promise.race([app.close(), sleep(LAST_ANSWERS_MS)]);
    app.log.info('stopped');
  }
  return { facts, warnings, stop };
}

function prepareCache({ cache }: ServerOptions, account: Account | undefined, warnings: string[]): CachePlace {
  // The state directories may be relative to the working directory, which is about to change.
  const { user, host } = stateFolders();
  Object.assign(process.env, { TAPLINE_DIR: user, TAPLINE_SYSTEM_DIR: host });
  process.chdir('/');
  try {
    return { use: cache ?? 'use', folder: cache === 'off' ? '' : openCacheFolder(account) };
  } catch (error) {
    if (!(error instanceof TaplineError)) throw error;
    warnings.push(`warning: the server runs without a cache: ${error.message}.`);
    return { use: 'off', folder: '' };
  }
}
