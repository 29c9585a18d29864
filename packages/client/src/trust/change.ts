// `--trust-servers`
import { stateFolders, TaplineError, showAddress } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import { showFingerprint, userTrust, type KeyHolder } from '@tapline/module';
import {
  checkDecision,
  holderOfFingerprint,
  knownKeys,
  PURPOSES,
  recordDecision,
  showHolder,
  showRole,
  storeFor,
  type Decision,
} from '@tapline/module/decisions';
import type { ServerSettings, TrustWord } from '../options/servers.ts';
import { checkExpiry, checkFingerprint, earlierKeyAt } from '../servers/check-server.ts';
import { noServer } from '../servers/failures.ts';
import { parseServerName, recordedAddresses, ANY_SERVER } from '../servers/names.ts';
import { tlsContextOf } from '../servers/peer.ts';
import type { SearchContext } from '../servers/search.ts';
import { confirm } from './confirm.ts';
import { survey, type OnlineServer } from './survey.ts';

export async function changeTrust(servers: ServerSettings, words: TrustWord[]): Promise<void> {
  const folders = stateFolders();
  const state = words.includes('revoke') ? 'revoked' : 'granted';
  const prompts = !words.includes('no-prompt');
  const asked = PURPOSES.filter((purpose) => words.includes(purpose));
  const roles = (asked.length > 0 ? asked : (['ssl'] as const)).map((purpose) => ({
    purpose,
    store: storeFor(purpose, words.includes('all-users'), folders),
  }));
  checkNamed(servers, prompts);

  // Everything is found and checked before anything is changed.
  const context = { tls: tlsContextOf(servers), known: knownKeys(userTrust(folders)) };
  const find = state === 'revoked' ? holdersToRevoke : holdersToTrust;
  const found = await Promise.all(servers.named.map((word) => find(word, servers, context, prompts)));
  const changes = found
    .flat()
    .map((holder) => ({ holder, decisions: roles.map((role): Decision => ({ ...role, holder, state })) }));
  for (const decision of changes.flatMap(({ decisions }) => decisions)) checkDecision(decision, folders);

  let declined = 0;
  for (const { holder, decisions } of changes) {
    const as = roles.map(({ purpose, store }) => showRole(purpose, store)).join(' and ');
    if (prompts && !(await confirm(factsOf(holder), `${state === 'revoked' ? 'Revoke' : 'Trust'} this server ${as}?`)))
      declined++;
    else
      for (const decision of decisions)
        (servers.json ? process.stderr : process.stdout).write(`${recordDecision(decision)}\n`);
  }
  if (declined === changes.length) throw new TaplineError('declined', 'nothing was changed');
}

/** Trust is granted only to a server that the user names, never to whichever one answers. */
function checkNamed({ named, fingerprints }: ServerSettings, prompts: boolean): void {
  if (named.length > 0 && (prompts || fingerprints || !named.includes(ANY_SERVER))) return;
  throw usageError(
    '--trust-servers needs a server to be named, and changed nothing',
    'Add --use-server=HOST:PORT, or a nickname or serial from tapline --list-servers=all.',
  );
}

async function holdersToTrust(
  word: string,
  servers: ServerSettings,
  context: SearchContext,
  prompts: boolean,
): Promise<KeyHolder[]> {
  const online = await serversNamed(word, servers, context);
  online.forEach(checkExpiry);
  const holders = holdersOf(online);
  if (holders.length > 1 && !prompts && !servers.fingerprints) {
    throw new TaplineError(
      'ambiguous-server',
      `servers with different keys answer to ${word}:${holders.map((holder) => `\n  ${showHolder(holder)}`).join('')}`,
      'Choose one with --fingerprint, or name it by HOST:PORT.',
    );
  }
  for (const server of online) {
    const earlier = earlierKeyAt(server, context.known);
    if (!earlier) continue;
    process.stderr.write(
      `warning: ${showAddress(server.address)} had another key, which stays trusted until you revoke it: ${showHolder(earlier)}\n`,
    );
  }
  return holders;
}

/** Looks in the trust store first, so that a server that is down can be revoked. */
async function holdersToRevoke(word: string, servers: ServerSettings, context: SearchContext): Promise<KeyHolder[]> {
  const name = parseServerName(word);
  const recorded = context.known.filter(
    (key) => recordedAddresses(name, key) && (servers.fingerprints?.includes(key.fingerprint) ?? true),
  );
  if (recorded.length > 0) return recorded;
  const unseen = holderOfFingerprint(word);
  return unseen ? [unseen] : holdersOf(await serversNamed(word, servers, context));
}

async function serversNamed(
  word: string,
  { fingerprints }: ServerSettings,
  context: SearchContext,
): Promise<OnlineServer[]> {
  const { online, failures } = await survey(parseServerName(word), context);
  const [first] = online;
  if (!first)
    throw await noServer(
      [word],
      failures.map(({ failure }) => failure),
    );
  const pinned = online.filter(({ holder }) => fingerprints?.includes(holder.fingerprint) ?? true);
  if (pinned.length === 0) checkFingerprint(first, fingerprints);
  return pinned;
}

/** Servers that share a key are trusted as one. */
function holdersOf(online: OnlineServer[]): KeyHolder[] {
  const holders = new Map<string, KeyHolder>();
  for (const { holder, info, addresses } of online) {
    const earlier = holders.get(holder.fingerprint);
    holders.set(holder.fingerprint, {
      ...holder,
      name: earlier?.name ?? info.nickname ?? holder.name,
      addresses: [...new Set([...(earlier?.addresses ?? []), ...addresses.map(showAddress)])],
    });
  }
  return [...holders.values()];
}

function factsOf({ name, addresses, serial, fingerprint }: KeyHolder): string {
  const facts = {
    Server: name,
    Address: addresses.join(', '),
    Serial: serial,
    Fingerprint: showFingerprint(fingerprint),
  };
  return Object.entries(facts)
    .flatMap(([label, value]) => (value ? [`  ${label.padEnd(13)}${value}\n`] : []))
    .join('');
}
