// A target in one file: what `--export-target` writes, and what the kernel store holds.
//
//   tapline-target VERSION\n
//   {"release": ..., "architecture": ..., "files": [[NAME, SIZE, SHA-256, PATH?], ...]}\n
//   the files' bytes, in that order; those of one digest come only the first time
//
// The index comes first so that a build reads only the files that it asks for.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { isSha256, sha256, TaplineError, parseObject, errorReason } from '@tapline/base';
import type { Architecture, Target, TargetFile, TargetQuery } from '../target.ts';

/** A target's answers, by `answerName`. */
export interface TargetDescription {
  release: string;
  architecture: Architecture;
  files: Map<string, TargetFile>;
}

export interface SavedTarget extends Target {
  /** The `answerName` of each question that it can answer. */
  names: string[];
  /** Reads all of it. */
  describe(): TargetDescription;
}

type Entry = [name: string, size: number, digest: string, path?: string];

const MAGIC = 'tapline-target ';
const VERSION = 1;
const INDEX_LIMITS = [256 * 1024, 16 * 1024 * 1024];

export function answerName(query: TargetQuery): string {
  if (query.kind === 'btf') return `btf/${query.module}`;
  if (query.kind === 'dwarf') return `dwarf/${query.part}`;
  return query.kind === 'binary' ? `binary/${query.path}` : query.kind;
}

/** Whether the text is fit to be a release, and so a part of a file's name. */
export function isRelease(text: unknown): text is string {
  return typeof text === 'string' && /^\w[\w.+~^@:-]{0,63}$/.test(text);
}

export function encodeTarget({ release, architecture, files }: TargetDescription): Buffer {
  const entries = [...files].map(([name, { bytes, digest, path }]): Entry =>
    path === undefined ? [name, bytes.length, digest] : [name, bytes.length, digest, path],
  );
  const head = `${MAGIC}${VERSION}\n${JSON.stringify({ release, architecture, files: entries })}\n`;
  const contents = new Map([...files.values()].map(({ digest, bytes }) => [digest, bytes]));
  return Buffer.concat([Buffer.from(head), ...contents.values()]);
}

export function isSavedTarget(path: string): boolean {
  return readRange(path, 0, MAGIC.length).bytes.toString('latin1') === MAGIC;
}

/** Each answer is read, and checked against its digest, when it is first asked for. */
export function openSavedTarget(path: string): SavedTarget {
  const { release, architecture, entries, start, fileSize } = readIndex(path);
  const places = new Map<string, { entry: Entry; offset: number; file?: TargetFile }>();
  const offsets = new Map<string, number>();
  let offset = start;
  for (const entry of entries) {
    const [name, size, digest] = entry;
    places.set(name, { entry, offset: offsets.get(digest) ?? offset });
    if (offsets.has(digest)) continue;
    offsets.set(digest, offset);
    offset += size;
  }
  if (offset !== fileSize) throw damaged(path, offset > fileSize ? 'it is cut short' : 'there is data after its end');

  const read = (name: string): TargetFile | undefined => {
    const place = places.get(name);
    if (!place || place.file) return place?.file;
    const [, size, digest, binaryPath] = place.entry;
    const { bytes } = readRange(path, place.offset, size);
    if (sha256(bytes) !== digest) throw damaged(path, `its ${name} has changed`);
    return (place.file = { bytes, digest, path: binaryPath });
  };
  const names = [...places.keys()];
  return {
    release,
    architecture,
    names,
    read: (query) => read(answerName(query)),
    describe() {
      const files = new Map<string, TargetFile>();
      for (const name of names) {
        const file = read(name);
        if (file) files.set(name, file);
      }
      return { release, architecture, files };
    },
  };
}

function readIndex(
  path: string,
): Omit<TargetDescription, 'files'> & { entries: Entry[]; start: number; fileSize: number } {
  for (const limit of INDEX_LIMITS) {
    const { bytes, fileSize } = readRange(path, 0, limit);
    const indexStart = bytes.indexOf('\n') + 1;
    checkVersion(path, bytes.toString('latin1', 0, Math.min(indexStart, 64)));
    const start = bytes.indexOf('\n', indexStart) + 1;
    if (start === 0) continue;
    const { release, architecture, files } = parseObject(bytes.toString('utf8', indexStart, start)) ?? {};
    if (!isRelease(release) || (architecture !== 'x86_64' && architecture !== 'arm64')) break;
    if (Array.isArray(files) && files.every(isEntry)) return { release, architecture, entries: files, start, fileSize };
  }
  throw damaged(path, 'its index cannot be read');
}

function checkVersion(path: string, firstLine: string): void {
  const version = firstLine.startsWith(MAGIC) ? Number(firstLine.slice(MAGIC.length)) : NaN;
  if (version === VERSION) return;
  if (!(version > VERSION)) throw damaged(path, 'it does not start as a target file does');
  const message = `${path} is a target file of version ${version}, and this Tapline reads version ${VERSION}`;
  throw new TaplineError('newer-target', message, 'Upgrade Tapline on this host.');
}

function isEntry(value: unknown): value is Entry {
  if (!Array.isArray(value)) return false;
  const [name, size, digest, path = ''] = value as unknown[];
  const isSize = typeof size === 'number' && Number.isSafeInteger(size) && size >= 0;
  return typeof name === 'string' && isSize && isSha256(digest) && typeof path === 'string';
}

function readRange(path: string, offset: number, size: number): { bytes: Buffer; fileSize: number } {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const fileSize = fstatSync(descriptor).size;
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(size, fileSize - offset)));
    return { bytes: bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, offset)), fileSize };
  } catch (cause) {
    const message = `cannot read ${path}: ${errorReason(cause)}`;
    throw new TaplineError('cannot-read', message, 'Check its name and its permissions.', { cause });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function damaged(path: string, reason: string): TaplineError {
  return new TaplineError(
    'bad-target',
    `the target file ${path} is damaged: ${reason}`,
    'Make it again, with tapline-run --export-target or tapline-server kernels add.',
  );
}
