// `--download-debuginfo`, for a build: a debug file that the target lacks comes from a debuginfod server instead.
import { readFileSync } from 'node:fs';
import { DEBUG_ROOT } from '@tapline/debuginfo/elf';
import type { Target, TargetFile } from '@tapline/module';
import { targetFile } from '@tapline/module/targets';
import { Downloads } from '@tapline/runtime/debuginfod';
import type { DebugServers } from '@tapline/runtime/protocol';

const BY_BUILD_ID = new RegExp(`^${DEBUG_ROOT}/\\.build-id/(\\w\\w)/(\\w+)\\.debug$`);

/** A build may start many times, and a server that has failed is to be tried once. */
const downloaders = new WeakMap<DebugServers, Downloads>();

export function withDownloads(target: Target, servers: DebugServers, warn: (text: string) => void): Target {
  const downloads = downloaders.get(servers) ?? new Downloads(servers, warn);
  downloaders.set(servers, downloads);
  const downloaded = (path: string): TargetFile | undefined => {
    const buildId = BY_BUILD_ID.exec(path)?.slice(1).join('');
    const cached = buildId && downloads.find(buildId);
    return cached ? targetFile(readFileSync(cached), path) : undefined;
  };
  return {
    release: target.release,
    architecture: target.architecture,
    read: (query) => target.read(query) ?? (query.kind === 'binary' ? downloaded(query.path) : undefined),
    fetch: target.fetch?.bind(target),
  };
}
