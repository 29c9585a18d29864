// Describing a kernel takes seconds, so `-r` keeps the latest descriptions, under a digest of the files' identities.
import { readdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { isDraft, makeFolder, sha256, stateFolders, TaplineError, writeAtomically } from '@tapline/base';
import type { Target } from '@tapline/module';
import { answerName, encodeTarget, openSavedTarget } from '@tapline/module/targets';
import { KERNEL_BTF } from '../queries.ts';
import { type KernelInput, withFiles } from './input.ts';

/** Goes up when a description of the same files would differ. */
const GENERATION = 2;
const MOST_KEPT = 8;

function identity(input: KernelInput): string {
  const paths =
    input.kind === 'files' ? [input.files.image, input.files.config ?? [], input.files.modules] : [input.path];
  const stamps = paths.flat().map((path) => {
    const { ino, size, ctimeMs } = statSync(path);
    return `${path} ${ino} ${size} ${ctimeMs}`;
  });
  return sha256(`${GENERATION}\n${stamps.join('\n')}`);
}

function dropOldest(folder: string): void {
  const used = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const paths = readdirSync(folder).flatMap((name) => (isDraft(name) ? [] : join(folder, name)));
  for (const path of paths.sort((a, b) => used(b) - used(a)).slice(MOST_KEPT)) rmSync(path, { force: true });
}

export async function openThroughCache(input: KernelInput): Promise<Target> {
  if (input.kind === 'saved') return openSavedTarget(input.path);
  const folder = join(stateFolders().user, 'cache', 'kernels');
  const path = join(folder, `${identity(input)}.target`);
  try {
    const kept = openSavedTarget(path);
    kept.read(KERNEL_BTF);
    utimesSync(path, new Date(), new Date());
    return kept;
  } catch {
    // It is missing or damaged, so it is made again.
  }
  const description = await withFiles(input, (await import('./describe.ts')).describeKernel);
  try {
    makeFolder(folder, 0o700);
    writeAtomically(path, encodeTarget(description), { mode: 0o600, disposable: true });
    dropOldest(folder);
  } catch (error) {
    // Without a writable home, the description is simply not cached.
    if (!(error instanceof TaplineError)) throw error;
  }
  const { release, architecture, files } = description;
  return { release, architecture, read: (query) => files.get(answerName(query)) };
}
