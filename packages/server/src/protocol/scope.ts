import type { TargetScope } from './messages.ts';

export function scopeCovers(scope: TargetScope, target: TargetScope): boolean {
  const agree = (ours?: string, theirs?: string): boolean => !ours || !theirs || ours === theirs;
  return agree(scope.release, target.release) && agree(scope.architecture, target.architecture);
}

export function showScope({ release, architecture }: TargetScope): string {
  return `${release ?? 'any kernel'}${architecture ? ` (${architecture})` : ''}`;
}
