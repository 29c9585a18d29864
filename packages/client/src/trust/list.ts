// `--list-servers`
import { jsonText, showAddress } from '@tapline/base';
import { renderTable } from '@tapline/base/cli';
import { showFingerprint, userTrust, type Standing, type Target, type Trust } from '@tapline/module';
import { expiryOf } from '@tapline/module/certificates';
import { knownKeys, standingsOf, type KnownKey } from '@tapline/module/decisions';
import { PROTOCOL_VERSION, scopeCovers, showScope, type TargetScope } from '@tapline/server/protocol';
import type { ListWord } from '../options/servers.ts';
import { parseServerName, recordedAddresses, type ServerName, ANY_SERVER } from '../servers/names.ts';
import { tlsContextOf } from '../servers/peer.ts';
import type { Settings } from '../settings.ts';
import { targetOf } from '../target.ts';
import { mergeDuplicates, survey, type OnlineServer, type Survey } from './survey.ts';

/** As `--json` prints it. What is not known is left out. */
interface Listed extends TargetScope {
  nickname?: string;
  host?: string;
  addresses: string[];
  serial?: string;
  fingerprint?: string;
  online: boolean;
  ssl: Standing['state'];
  signer: Standing['state'];
  compatible: boolean;
  version?: string;
  expires?: string;
}

const FILTERS: Partial<Record<ListWord, (server: Listed) => boolean>> = {
  online: ({ online }) => online,
  trusted: ({ ssl }) => ssl === 'trusted',
  signer: ({ signer }) => signer === 'trusted',
  compatible: ({ compatible }) => compatible,
};

export async function listServers(settings: Settings, words: ListWord[]): Promise<void> {
  const given = settings.servers.named.filter((word) => word !== ANY_SERVER).map(parseServerName);
  const onlySpecified = words.includes('specified') && !words.includes('all');
  const names: ServerName[] = onlySpecified && given.length > 0 ? given : [...given, { kind: 'any' }];
  const filters = onlySpecified && given.length === 0 ? [...words, ...defaultFilters(settings)] : words;

  const trust = userTrust();
  const context = { tls: tlsContextOf(settings.servers), known: knownKeys(trust) };
  const target = await targetOf(settings, true);
  const surveys = await Promise.all(names.map((name) => survey(name, context)));
  const online = mergeDuplicates(surveys.flatMap((found) => found.online));
  const offline = context.known.filter(
    (key) =>
      names.some((name) => recordedAddresses(name, key)) &&
      !online.some(({ holder }) => holder.fingerprint === key.fingerprint),
  );
  const servers = [
    ...online.map((server) => listedOnline(server, trust, target)),
    ...offline.map(listedOffline),
    ...unknownAddresses(surveys, offline),
  ].filter((server) => filters.every((word) => FILTERS[word]?.(server) ?? true));
  process.stdout.write(settings.servers.json ? jsonText(servers) : tableOf(servers));
}

/** The servers that a bare `--use-server` would choose among. */
function defaultFilters({ compile: { privilege = 'stapdev' } }: Settings): ListWord[] {
  return ['online', 'trusted', 'compatible', ...(privilege === 'stapdev' ? [] : (['signer'] as const))];
}

function listedOnline({ holder, info, addresses, certificate }: OnlineServer, trust: Trust, target: Target): Listed {
  return {
    nickname: info.nickname,
    host: info.host ?? holder.name,
    addresses: [...new Set(addresses.map(showAddress))],
    serial: holder.serial,
    fingerprint: showFingerprint(holder.fingerprint),
    online: true,
    ...standingsOf(holder.fingerprint, trust),
    compatible: info.protocol === PROTOCOL_VERSION && scopeCovers(info, target),
    release: info.release,
    architecture: info.architecture,
    version: info.version,
    expires: expiryOf(certificate).toJSON(),
  };
}

function listedOffline({ name, addresses, serial, fingerprint, ssl, signer }: KnownKey): Listed {
  return {
    nickname: name,
    addresses,
    serial,
    fingerprint: showFingerprint(fingerprint),
    online: false,
    ssl,
    signer,
    compatible: false,
  };
}

/** Addresses that were named, do not answer, and are not on record. */
function unknownAddresses(surveys: Survey[], recorded: KnownKey[]): Listed[] {
  const failures = surveys.flatMap(({ online, failures }) => (online.length > 0 ? [] : failures));
  return failures
    .filter(({ failure }) => failure.code !== 'unknown-host')
    .map(({ address }) => showAddress(address))
    .filter((address) => !recorded.some(({ addresses }) => addresses.includes(address)))
    .map((address) => ({ addresses: [address], online: false, ssl: 'unknown', signer: 'unknown', compatible: false }));
}

function tableOf(servers: Listed[]): string {
  if (servers.length === 0) return 'No such server was found. To see all that are known: tapline --list-servers=all\n';
  const shown = (state: Standing['state']): string => (state === 'unknown' ? '-' : state);
  const rows = servers.map((server) => [
    server.nickname ?? '-',
    server.addresses[0] ?? '-',
    server.serial ?? '-',
    statusOf(server),
    shown(server.ssl),
    shown(server.signer),
    server.version === undefined ? '-' : showScope(server),
  ]);
  return renderTable(['NICKNAME', 'ADDRESS', 'SERIAL', 'STATUS', 'SSL', 'SIGNER', 'BUILDS FOR'], rows);
}

function statusOf({ online, expires }: Listed): string {
  if (!online) return 'offline';
  return expires && new Date(expires).getTime() < Date.now() ? 'expired' : 'online';
}
