// The forms in which a user can supply a kernel.
import { readFileSync, rmSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { errorCode, errorReason, makeScratchFolder, readStart, TaplineError } from '@tapline/base';
import { withProgress } from '@tapline/base/cli';
import { isSavedTarget } from '@tapline/module/targets';
import { type KernelFiles, locateAroundImage, locateInFolder } from './locate.ts';

export type KernelInput = { kind: 'saved' | 'deb'; path: string } | { kind: 'files'; files: KernelFiles };

const DEB_MAGIC = '!<arch>\ndebian-binary';

const isDeb = (path: string): boolean => readStart(path, DEB_MAGIC.length) === DEB_MAGIC;

export function identifyInput(path: string): KernelInput {
  const stats = statSync(path);
  if (stats.isDirectory()) return { kind: 'files', files: locateInFolder(resolve(path), path) };
  if (!stats.isFile()) {
    throw new TaplineError('not-a-kernel', `${path} is neither a file nor a folder`, 'Copy it to a file first.');
  }
  if (isSavedTarget(path)) return { kind: 'saved', path };
  return isDeb(path) ? { kind: 'deb', path } : { kind: 'files', files: locateAroundImage(resolve(path)) };
}

/** Calls `use` with the input's files, which for a package last only as long as the call. */
export async function withFiles<T>(input: KernelInput, use: (files: KernelFiles) => Promise<T>): Promise<T> {
  const read = (files: KernelFiles): Promise<T> =>
    withProgress(`Reading ${basename(files.image)}`, () => use(files), 'slow');
  if (input.kind === 'files') return read(input.files);
  const { unpackDeb } = await import('./deb.ts');
  const folder = makeScratchFolder();
  try {
    const unpack = (): Promise<unknown> => unpackDeb(readFileSync(input.path), input.path, folder);
    await withProgress(`Unpacking ${basename(input.path)}`, unpack, 'slow');
    return await read(locateInFolder(folder, input.path));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Turns a failure of the file system, anywhere among a kernel's files, into a message for the user. */
export async function explainingFailures<T>(source: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof TaplineError || !(cause instanceof Error) || errorCode(cause) === undefined) throw cause;
    const message = `cannot read ${'path' in cause ? String(cause.path) : source}: ${errorReason(cause)}`;
    throw new TaplineError('cannot-read', message, 'Check its name and its permissions.', { cause });
  }
}
