// `--download-debuginfo`: whether debug files may be fetched, and from where.
import { readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { usageError } from '@tapline/base/cli';
import type { DebugServers } from '../../protocol/messages.ts';

/** A number is the seconds that one file may take. */
export type DownloadChoice = 'yes' | 'no' | 'ask' | number;

const STANDARD_INPUT = 0;

function confirmed(urls: string[]): boolean {
  const { isatty } = createRequire(import.meta.url)('node:tty') as typeof import('node:tty');
  if (!isatty(STANDARD_INPUT)) {
    throw usageError('--download-debuginfo=ask needs a terminal', 'Use --download-debuginfo=yes, or =no.');
  }
  process.stderr.write(`Download debug files from ${urls.join(' and ')} where they are needed? [y/N] `);
  const answer = Buffer.alloc(256);
  return /^y(es)?$/i.test(answer.toString('latin1', 0, readSync(STANDARD_INPUT, answer)).trim());
}

export function debugServersFor(choice: DownloadChoice): DebugServers | undefined {
  if (choice === 'no') return undefined;
  // elfutils also allows words such as ima:enforcing in the list.
  const urls = (process.env.DEBUGINFOD_URLS ?? '').split(/\s+/).filter((url) => /^https?:\/\/./.test(url));
  if (urls.length === 0) {
    throw usageError(
      '--download-debuginfo needs a server, and DEBUGINFOD_URLS names none',
      'Set it to one or more http or https addresses of debuginfod servers, with spaces between.',
    );
  }
  if (choice === 'ask' && !confirmed(urls)) return undefined;
  return { urls, timeoutSeconds: typeof choice === 'number' ? choice : undefined };
}
