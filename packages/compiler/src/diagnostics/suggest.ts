import { closestName } from '@tapline/base';

/** Comparing names takes time that grows with the square of their length. */
const LONGEST_NAME = 200;

/** A hint such as "did you mean 'printf'?", or undefined when no candidate is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const closest = name.length > 1 && name.length <= LONGEST_NAME ? closestName(name, candidates) : undefined;
  return closest === undefined ? undefined : `did you mean '${closest}'?`;
}
