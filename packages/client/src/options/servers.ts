// Servers, trust, privilege and the cache.
import { usageError, type Option } from '@tapline/base/cli';
import type { CacheUse } from '@tapline/build';
import { isPrivilege, parseFingerprint, PRIVILEGES } from '@tapline/module';
import { ANY_SERVER } from '../servers/names.ts';
import type { Settings } from '../settings.ts';

const LIST_WORDS = ['all', 'specified', 'online', 'trusted', 'signer', 'compatible'] as const;
const TRUST_WORDS = ['ssl', 'signer', 'all-users', 'revoke', 'no-prompt'] as const;

export type ListWord = (typeof LIST_WORDS)[number];
export type TrustWord = (typeof TRUST_WORDS)[number];

export interface ServerSettings {
  /** Each `--use-server`, in order. */
  named: string[];
  onError?: boolean;
  /** Only a module that has a kernel part is built on a server. */
  forKernelParts?: boolean;
  list?: ListWord[];
  trust?: TrustWord[];
  fingerprints?: string[];
  json?: boolean;
  clientCertificate?: string;
  clientKey?: string;
  cache: CacheUse;
}

function wordsIn<Word extends string>(text: string, spelling: string, allowed: readonly Word[]): Word[] {
  return text.split(',').map((given) => {
    const word = allowed.find((candidate) => candidate === given.trim());
    if (word) return word;
    throw usageError(`${spelling} does not take "${given}"`, `Use any of these, with commas: ${allowed.join(', ')}.`);
  });
}

/** With both options, the list shows the trust as it has just become. */
async function manageServers(settings: Settings, [operand]: string[]): Promise<number> {
  if (operand !== undefined || settings.inlineScript !== undefined) {
    throw usageError(
      `--trust-servers and --list-servers take no script${operand === undefined ? '' : `, and "${operand}" would be one`}`,
      'Attach each value with =, as in --use-server=HOST:PORT --trust-servers=ssl,signer.',
    );
  }
  const { trust, list } = settings.servers;
  if (trust) await (await import('../trust/change.ts')).changeTrust(settings.servers, trust);
  if (list) await (await import('../trust/list.ts')).listServers(settings, list);
  return 0;
}

export const serverOptions: Option<Settings>[] = [
  {
    long: 'use-server',
    value: 'SERVER',
    implied: ANY_SERVER,
    help: 'build on this HOST[:PORT], serial or nickname, or else on any trusted server; may be repeated',
    apply: ({ servers }, server) => servers.named.push(server),
  },
  {
    long: 'use-server-on-error',
    value: 'WHETHER',
    implied: 'yes',
    choices: ['yes', 'no'],
    help: 'try a server when a build here fails for a reason that a server may not have',
    apply: ({ servers }, whether) => (servers.onError = whether === 'yes'),
  },
  {
    long: 'list-servers',
    value: 'WHICH',
    implied: 'specified',
    help: `show servers; any of ${LIST_WORDS.join(', ')}`,
    apply(settings, which, spelling) {
      (settings.servers.list ??= []).push(...wordsIn(which, spelling, LIST_WORDS));
      settings.action = manageServers;
    },
  },
  {
    long: 'trust-servers',
    value: 'HOW',
    implied: 'ssl',
    help: `grant or revoke trust in the servers of --use-server; any of ${TRUST_WORDS.join(', ')}`,
    apply(settings, how, spelling) {
      (settings.servers.trust ??= []).push(...wordsIn(how, spelling, TRUST_WORDS));
      settings.action = manageServers;
    },
  },
  {
    long: 'fingerprint',
    value: 'SHA256',
    help: 'trust or use a server only if it has this key; may be repeated',
    apply({ servers }, text, spelling) {
      const fingerprint = parseFingerprint(text);
      if (!fingerprint) {
        throw usageError(
          `${spelling} does not take "${text}"`,
          'Give all 64 digits that tapline-server certificate shows.',
        );
      }
      (servers.fingerprints ??= []).push(fingerprint);
    },
  },
  {
    long: 'json',
    help: "give a run's output and messages as JSON lines, or the list of servers as JSON",
    apply: ({ servers }) => (servers.json = true),
  },
  {
    long: 'client-certificate',
    value: 'FILE',
    help: 'show this PEM certificate to servers that require one',
    apply: ({ servers }, file) => (servers.clientCertificate = file),
  },
  {
    long: 'client-key',
    value: 'FILE',
    help: "that certificate's key, if it is not in the same file",
    apply: ({ servers }, file) => (servers.clientKey = file),
  },
  {
    long: 'privilege',
    value: 'LEVEL',
    implied: 'stapusr',
    choices: PRIVILEGES,
    help: 'allow only what members of this group may do, and sign that level into the module',
    apply: ({ compile }, level) => (compile.privilege = isPrivilege(level) ? level : undefined),
  },
  {
    long: 'unprivileged',
    help: 'the same as --privilege=stapusr',
    apply: ({ compile }) => (compile.privilege = 'stapusr'),
  },
  {
    long: 'disable-cache',
    help: 'neither read nor write the cache, here or on a server',
    apply: ({ servers }) => (servers.cache = 'off'),
  },
  {
    long: 'poison-cache',
    help: 'build again, and replace what the cache holds',
    apply: ({ servers }) => (servers.cache = servers.cache === 'off' ? 'off' : 'refresh'),
  },
  {
    long: 'clean-cache',
    help: 'bring the cache within its limit, and exit',
    apply: (settings) => (settings.action = async () => (await import('../local-build.ts')).cleanCache()),
  },
];
