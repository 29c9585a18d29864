// The hosts that `--remote` and `--remote-file` name.
import { errorReason, TaplineError } from '@tapline/base';
import { refuseCurlyQuote, usageError } from '@tapline/base/cli';
import { decodeSource } from '@tapline/compiler/decode';
import { readInput } from '../read-input.ts';
import { parseAddress, type Address } from './address.ts';
import type { RemoteSettings } from './options.ts';

export interface Host {
  /** `remote_id()` */
  id: number;
  /** `remote_uri()`: as the user wrote it. */
  uri: string;
  address: Address;
}

type Entry = Omit<Host, 'id'>;

const MOST_MEBIBYTES = 16;
const COMMENT = /(^|\s)#.*/;
/** What a spreadsheet or a copy from a web page leaves around a name. */
const PADDING = /^[\s,;\u200b]+|(?<![\s,;\u200b])[\s,;\u200b]+$/g;
const QUOTED = /^(["'])(.*)\1$/;

export async function readHosts(sources: RemoteSettings['sources']): Promise<Host[]> {
  const lists: Entry[][] = [];
  for (const source of sources) {
    if ('uri' in source) lists.push([{ uri: source.uri, address: parseAddress(source.uri) }]);
    else lists.push(parseHostList(await readList(source.file), source.file === '-' ? 'standard input' : source.file));
  }
  return lists.flat().map((entry, id) => ({ id, ...entry }));
}

async function readList(file: string): Promise<Uint8Array> {
  try {
    return await readInput(file, MOST_MEBIBYTES);
  } catch (cause) {
    const remedy = 'Give --remote-file a text file with one host on each line.';
    throw new TaplineError('cannot-read', `cannot read ${file}: ${errorReason(cause)}`, remedy, { cause });
  }
}

export function parseHostList(bytes: Uint8Array, name: string): Entry[] {
  // Lists that were joined with cat have a byte-order mark in the middle, which \s takes in.
  const lines = Buffer.from(decodeSource(bytes), 'latin1').toString().split('\n');
  const entries = lines.flatMap((line, index) => {
    const uri = line.replace(COMMENT, '').replace(PADDING, '').replace(QUOTED, '$2').trim();
    try {
      return uri === '' || uri.startsWith('#') ? [] : [entryOf(uri)];
    } catch (error) {
      if (!(error instanceof TaplineError)) throw error;
      throw new TaplineError(error.code, `${name}:${index + 1}: ${error.message}`, error.remedy);
    }
  });
  if (entries.length === 0) throw usageError(`${name} names no host`, 'Put one host on each line.');
  return entries;
}

function entryOf(uri: string): Entry {
  refuseCurlyQuote(uri.charAt(0));
  if (uri.includes('\ufffd')) throw usageError(`${JSON.stringify(uri)} is not UTF-8`, 'Save the list as UTF-8.');
  if (/[\s,;]/.test(uri) && !/^unix:/i.test(uri)) {
    const remedy = 'Put one host on each line, and begin a comment or a heading with #.';
    throw usageError(`${JSON.stringify(uri)} is more than a host`, remedy);
  }
  return { uri, address: parseAddress(uri) };
}

/** The hosts that are named again, and so would run the script again. */
export function repeatedHosts(hosts: Host[]): Host[] {
  const seen = new Set<string>();
  return hosts.filter(({ address }) => seen.size === seen.add(JSON.stringify(address)).size);
}
