// `--trust-on-host`
import { stateFolders, TaplineError, showAddress } from '@tapline/base';
import { TrustStore, type KeyHolder } from '@tapline/module';
import { PURPOSES } from '@tapline/module/decisions';
import type { ServerOptions } from '../manage/server-options.ts';
import { DEFAULT_PORT } from '../protocol/messages.ts';
import { isRoot } from './account.ts';

/** Returns whether the server is now trusted. An earlier revocation is not overridden. */
export function trustOnHost(holder: KeyHolder, { listen, port = DEFAULT_PORT, nickname }: ServerOptions): boolean {
  if (!isRoot()) {
    throw new TaplineError('not-root', 'only root can use --trust-on-host', 'Start the server as root, with -u USER.');
  }
  const store = new TrustStore(stateFolders().host, 'host');
  // With its address on record, this host's clients find it even where there is no multicast.
  const host = listen === undefined || listen === '::' || listen === '0.0.0.0' ? 'localhost' : listen;
  const addresses = port === 0 ? [] : [showAddress({ host, port })];
  const record = { ...holder, name: nickname ?? holder.name, addresses, state: 'granted' } as const;
  for (const purpose of PURPOSES) store.record(purpose, record, { keepExisting: true });
  return PURPOSES.every((purpose) => store.find(holder.fingerprint, purpose)?.state === 'granted');
}
