// A module's container: a flat tar of plain files, held in memory.
import { TaplineError } from '@tapline/base';
import { Header } from 'tar/header';
import { Pax } from 'tar/pax';
import { damaged, quoted } from './refusal.ts';

export type Members = Map<string, Buffer>;

const BLOCK = 512;
const MAX_HEADERS = 256;
const MAX_EXTENDED_HEADER_BYTES = 16 * 1024;

/** No time, owner or umask goes in, so the same members give the same bytes. */
export function packMembers(members: Members): Buffer {
  const blocks: Buffer[] = [];
  for (const [path, body] of members) {
    const header = Buffer.alloc(BLOCK);
    new Header({ path, type: 'File', size: body.length, mode: 0o644, uid: 0, gid: 0, mtime: new Date(0) }).encode(
      header,
    );
    blocks.push(header, body, Buffer.alloc(padded(body.length) - body.length));
  }
  return Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]);
}

/** Takes ustar, GNU and pax archives. Where `tar` would skip or overwrite something, this refuses. */
export function unpackMembers(archive: Buffer): Members {
  const members: Members = new Map();
  let extended: Pax | undefined;
  let offset = 0;
  for (let count = 0; count < MAX_HEADERS; count++) {
    const header = readHeader(archive, offset, extended);
    if (header.nullBlock) {
      if (!isZero(archive.subarray(offset))) throw damaged('there is data after the end of the archive');
      return members;
    }
    const start = offset + BLOCK;
    const end = start + (header.size ?? 0);
    offset = padded(end);
    if (!(offset <= archive.length)) throw damaged('the file is cut short');
    if (!isZero(archive.subarray(end, offset))) throw damaged('there is data between its members');
    const body = archive.subarray(start, end);

    if (header.type === 'ExtendedHeader') {
      extended = readExtendedHeader(body, extended);
    } else if (header.type === 'GlobalExtendedHeader') {
      const { path, size } = readExtendedHeader(body);
      if (path !== undefined || size !== undefined) throw damaged('a global header renames or resizes its members');
    } else {
      addMember(members, header, body);
      extended = undefined;
    }
  }
  throw damaged('it has too many members');
}

function addMember(members: Members, { type, path = '' }: Header, body: Buffer): void {
  const name = path.replace(/^\.(\/|$)/, '');
  if (type === 'Directory' && name === '') return;
  if (type !== 'File' && type !== 'OldFile') throw damaged(`${quoted(name)} is not a plain file`);
  if (members.has(name)) throw damaged(`it holds ${quoted(name)} twice`);
  members.set(name, body);
}

function readHeader(archive: Buffer, offset: number, extended?: Pax): Header {
  const header = decodeHeader(archive, offset, extended);
  if (header && (header.cksumValid || (header.nullBlock && offset > 0))) return header;
  if (offset > 0) throw damaged(offset + BLOCK > archive.length ? 'the file is cut short' : 'a tar header is corrupt');
  const isGzip = archive[0] === 0x1f && archive[1] === 0x8b;
  throw new TaplineError(
    'not-a-module',
    `this is not a Tapline module: it is ${isGzip ? 'compressed' : 'not a tar archive'}`,
    isGzip ? 'Unpack it with gunzip first.' : 'Build one from a script with: tapline -p4 -m NAME SCRIPT',
  );
}

function decodeHeader(archive: Buffer, offset: number, extended?: Pax): Header | undefined {
  try {
    const header = new Header(archive, offset, extended);
    return Number.isSafeInteger(header.size ?? 0) ? header : undefined;
  } catch {
    // It throws for a short block, and for a number that it cannot hold.
    return undefined;
  }
}

function readExtendedHeader(body: Buffer, earlier?: Pax): Pax {
  if (body.length > MAX_EXTENDED_HEADER_BYTES) throw damaged('an extended tar header is too large');
  return Pax.parse(body.toString(), earlier);
}

function padded(size: number): number {
  return Math.ceil(size / BLOCK) * BLOCK;
}

function isZero(bytes: Buffer): boolean {
  return bytes.equals(Buffer.alloc(bytes.length));
}
