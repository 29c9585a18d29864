// Facts about the checkout that is being packaged.
import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

export const CHECKOUT = join(import.meta.dirname, '..', '..');

/** Debian's name for each, and npm's. */
export const ARCHITECTURES = { amd64: 'x64', arm64: 'arm64' };

export type Architecture = keyof typeof ARCHITECTURES;

/** The fields of a package.json that the builders read. */
interface Manifest {
  version: string;
  dependencies?: Record<string, string>;
  files?: string[];
  bin?: Record<string, string>;
}

export const readJson = (...path: string[]): unknown => JSON.parse(readFileSync(join(...path), 'utf8'));

export const readManifest = (folder: string): Manifest => readJson(folder, 'package.json') as Manifest;

export const dependencyNames = (folder: string): string[] => Object.keys(readManifest(folder).dependencies ?? {});

export const VERSION = readManifest(CHECKOUT).version;

/** The time of every packaged file, in seconds, so that one build of the commands always gives the same packages. */
export function sourceDate(): number {
  const commit = spawnSync('git', ['log', '-1', '--format=%ct'], { cwd: CHECKOUT, encoding: 'utf8' }).stdout;
  const manifest = Math.floor(statSync(join(CHECKOUT, 'package.json')).mtimeMs / 1000);
  return Number(process.env.SOURCE_DATE_EPOCH) || Number(commit) || manifest;
}
