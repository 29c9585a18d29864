// What can be set for one server. One table serves the command line and the configuration files.
import { isIP } from 'node:net';
import { assignmentValue, integerValue, usageError, type Option } from '@tapline/base/cli';
import type { CacheUse } from '@tapline/build';
import { MAX_MODULE_BYTES, type Architecture } from '@tapline/module';
import { ARCHITECTURE_NAMES, architectureNamed } from '@tapline/module/targets';
import { MEBIBYTE } from '../builds/limits.ts';

/** It is stored, so a field keeps its name and meaning. Paths are absolute. */
export interface ServerOptions {
  nickname?: string;
  /** A release, or the path of a kernel. */
  release?: string;
  architecture?: Architecture;
  includes?: string[];
  /** Each is `NAME=VALUE`. */
  defines?: string[];
  user?: string;
  log?: string;
  port?: number;
  ssl?: string;
  maxThreads?: number;
  listen?: string;
  advertise?: boolean;
  maxQueue?: number;
  maxRate?: number;
  clientCa?: string;
  trustOnHost?: boolean;
  cache?: CacheUse;
  rlimitAs?: number;
  rlimitCpu?: number;
  rlimitStack?: number;
  rlimitFsize?: number;
}

export interface ReadContext {
  /** The option or the variable, as the user wrote it. */
  spelling: string;
  /** Makes a path absolute. */
  path: (text: string) => string;
  note: (text: string) => void;
}

export interface Setting extends Omit<Option<never>, 'apply'> {
  /** Its name in a configuration file. */
  variable?: string;
  /** `+=` may add to it. */
  isList?: boolean;
  /** Which servers of a command line it is for: the one being described, each in turn, or all. */
  reach: 'current' | 'in-turn' | 'all';
  read(text: string, context: ReadContext): ServerOptions;
}

const integer =
  (field: keyof ServerOptions, least: number, most: number): Setting['read'] =>
  (text, { spelling }) => ({ [field]: integerValue(text, spelling, least, most) });

const path =
  (field: keyof ServerOptions): Setting['read'] =>
  (text, context) => ({ [field]: context.path(text) });

const ignored =
  (why: string): Setting['read'] =>
  (_text, { spelling, note }) => {
    note(`${spelling} has no effect: ${why}.`);
    return {};
  };

const NO_MAKE = 'nothing is built by make';

// prettier-ignore
export const SETTINGS: Setting[] = [
  { short: 'n', variable: 'NICKNAME', value: 'NICKNAME', reach: 'current', read: readNickname,
    help: 'the server of this name, which remembers its options' },
  { short: 'r', variable: 'RELEASE', value: 'RELEASE', reach: 'current',
    read: (text, context) => ({ release: text.includes('/') ? context.path(text) : text }),
    help: 'build only for this kernel: a release, a folder or an exported target' },
  { short: 'a', variable: 'ARCH', value: 'ARCH', reach: 'current', read: readArchitecture,
    help: 'build only for this architecture' },
  { short: 'I', variable: 'INCLUDE', value: 'DIR', reach: 'current', isList: true,
    read: (text, context) => ({ includes: [context.path(text)] }),
    help: "add a folder's .stp and .stpm files to the library; may be repeated" },
  { short: 'D', variable: 'DEFINE', value: 'NAME[=VALUE]', reach: 'current', isList: true,
    read: (text, { spelling }) => ({ defines: [assignmentValue(text.includes('=') ? text : `${text}=1`, spelling).join('=')] }),
    help: 'set a limit for the builds that do not set it; may be repeated' },
  { short: 'u', variable: 'USER', value: 'USER', reach: 'current', read: (user) => ({ user }),
    help: 'give up root and run as this user' },
  { short: 'B', variable: 'BUILD', value: 'OPTIONS', reach: 'current', isList: true, read: ignored(NO_MAKE),
    help: `accepted, with no effect: ${NO_MAKE}` },
  { short: 'R', variable: 'RUNTIME', value: 'DIR', reach: 'current', read: ignored(NO_MAKE),
    help: `accepted, with no effect: ${NO_MAKE}` },
  { long: 'log', variable: 'LOG', value: 'FILE', reach: 'in-turn', read: path('log'),
    help: 'append the log to this file; one for each server, in turn' },
  { long: 'port', variable: 'PORT', value: 'PORT', reach: 'in-turn', read: integer('port', 0, 65535),
    help: 'listen on this port, or with 0 on any; one for each server, in turn' },
  { long: 'ssl', variable: 'SSL', value: 'DIR', reach: 'in-turn', read: path('ssl'),
    help: 'keep key.pem and cert.pem in this folder; one for each server, in turn' },
  { long: 'listen', variable: 'LISTEN', value: 'ADDRESS', reach: 'all', read: readListen,
    help: 'listen on this address only' },
  { long: 'advertise', variable: 'ADVERTISE', reach: 'all', read: (text, context) => ({ advertise: isYes(text, context) }),
    help: 'announce the server over mDNS, as it does by default' },
  { long: 'no-advertise', reach: 'all', read: () => ({ advertise: false }),
    help: 'do not announce the server' },
  { long: 'client-ca', variable: 'CLIENTCA', value: 'FILE', reach: 'all', read: path('clientCa'),
    help: 'serve only clients whose certificate this authority signed' },
  { long: 'trust-on-host', variable: 'TRUSTONHOST', reach: 'all', read: (text, context) => ({ trustOnHost: isYes(text, context) }),
    help: "have this host's users trust the server, unless it is revoked; needs root" },
  { long: 'max-threads', variable: 'MAXTHREADS', value: 'N', reach: 'all', read: integer('maxThreads', 0, 1024),
    help: 'build this many scripts at once; by default one for each core' },
  { long: 'max-queue', variable: 'MAXQUEUE', value: 'N', reach: 'all', read: integer('maxQueue', 0, 100_000),
    help: 'let this many more wait, and answer "busy" to the rest' },
  { long: 'max-rate', variable: 'MAXRATE', value: 'N', reach: 'all', read: integer('maxRate', 1, 1_000_000),
    help: 'take this many builds a second from one address, and answer "busy" to the rest' },
  { long: 'disable-cache', reach: 'all', read: () => ({ cache: 'off' }),
    help: 'neither read nor write the cache' },
  { long: 'poison-cache', reach: 'all', read: () => ({ cache: 'refresh' }),
    help: 'write the cache, and never read it' },
  { long: 'cache', variable: 'CACHE', reach: 'all', read: (text, context) => ({ cache: isYes(text, context) ? 'use' : 'off' }),
    help: 'use the cache, as it does by default' },
  { long: 'rlimit-cpu', variable: 'RLIMIT_CPU', value: 'SECONDS', reach: 'all', read: integer('rlimitCpu', 1, 86_400),
    help: "limit each build's time" },
  { long: 'rlimit-as', variable: 'RLIMIT_AS', value: 'BYTES', reach: 'all', read: integer('rlimitAs', 32 * MEBIBYTE, 2 ** 40),
    help: "limit each build's heap" },
  { long: 'rlimit-stack', variable: 'RLIMIT_STACK', value: 'BYTES', reach: 'all', read: integer('rlimitStack', MEBIBYTE, 1024 * MEBIBYTE),
    help: "limit each build's stack" },
  { long: 'rlimit-fsize', variable: 'RLIMIT_FSIZE', value: 'BYTES', reach: 'all', read: integer('rlimitFsize', 1, MAX_MODULE_BYTES),
    help: "limit each module's size" },
  { long: 'rlimit-nproc', variable: 'RLIMIT_NPROC', value: 'N', reach: 'all', read: ignored('a build starts no process'),
    help: 'accepted, with no effect: a build starts no process' },
];

function readNickname(nickname: string, { spelling }: ReadContext): ServerOptions {
  // It names a folder, and is part of a DNS label.
  if (/^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.@+-]*$/u.test(nickname) && Buffer.byteLength(nickname) <= 48)
    return { nickname };
  throw usageError(`${spelling} does not take "${nickname}"`, 'Use up to 48 letters, digits and _ . @ + -');
}

function readArchitecture(text: string, { spelling }: ReadContext): ServerOptions {
  if (ARCHITECTURE_NAMES.some((name) => name === text)) return { architecture: architectureNamed(text) };
  throw usageError(`${spelling} does not take "${text}"`, `Use one of: ${ARCHITECTURE_NAMES.join(', ')}.`);
}

function readListen(text: string, { spelling }: ReadContext): ServerOptions {
  const listen = text.replace(/^\[(.*)\]$/, '$1');
  if (isIP(listen) || /^[\w.-]+$/.test(listen)) return { listen };
  throw usageError(`${spelling} does not take "${text}"`, 'Give an address or a host name, and the port with --port.');
}

/** On the command line such an option has no value, and means yes. */
function isYes(text: string, { spelling }: ReadContext): boolean {
  if (/^(|yes|true|on|1)$/i.test(text)) return true;
  if (/^(no|false|off|0)$/i.test(text)) return false;
  throw usageError(`${spelling} does not take "${text}"`, 'Write yes or no.');
}

/** `added` wins, and its lists go after those that are there. */
export function withOptions(options: ServerOptions, added: ServerOptions): ServerOptions {
  const merged = { ...options, ...added };
  for (const list of ['includes', 'defines'] as const) {
    if (options[list] && added[list]) merged[list] = [...options[list], ...added[list]];
  }
  return merged;
}
