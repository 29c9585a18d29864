import type { Architecture } from '../target.ts';

/** What `-a` takes. */
export const ARCHITECTURE_NAMES = ['x86_64', 'arm64', 'aarch64'];

export function architectureNamed(name: string): Architecture {
  return name === 'x86_64' ? 'x86_64' : 'arm64';
}

/** Most distributions end a release with its architecture. */
export function architectureInRelease(release: string): Architecture | undefined {
  if (/\b(arm64|aarch64)\b/.test(release)) return 'arm64';
  return /\b(amd64|x86_64)\b/.test(release) ? 'x86_64' : undefined;
}
