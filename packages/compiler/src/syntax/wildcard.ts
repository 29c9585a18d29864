// Shell wildcards: `*`, `?`, `[a-z]`, `[!a-z]`, and `\` before any of them.

export const isWildcard = (pattern: string): boolean => /[*?[]/.test(pattern);

const ITEM = /\[[!^]?\]?[^\]]{0,256}\]|\\?[^]/g;

function accepts(item: string, character: string): boolean {
  if (item.length === 1) return item === '?' || item === character;
  if (item.startsWith('\\')) return item[1] === character;
  const negated = item[1] === '!' || item[1] === '^';
  const ranges = item.slice(negated ? 2 : 1, -1).match(/[^](?:-[^])?/g) ?? [];
  return ranges.some((range) => range.charAt(0) <= character && character <= range.slice(-1)) !== negated;
}

/** One pattern is tried on many names in a row. */
let latest: { pattern: string; items: string[] } | undefined;

/** Goes back only to the latest `*`, so that no pattern takes exponential time. */
export function matchesWildcard(pattern: string, text: string): boolean {
  if (latest?.pattern !== pattern) latest = { pattern, items: pattern.match(ITEM) ?? [] };
  const { items } = latest;
  let [index, offset, starIndex, starOffset] = [0, 0, -1, 0];
  while (offset < text.length) {
    const item = items[index];
    if (item === '*') [starIndex, starOffset] = [index++, offset];
    else if (item !== undefined && accepts(item, text.charAt(offset))) [index, offset] = [index + 1, offset + 1];
    else if (starIndex === -1) return false;
    else [index, offset] = [starIndex + 1, ++starOffset];
  }
  return items.findLastIndex((item) => item !== '*') < index;
}
