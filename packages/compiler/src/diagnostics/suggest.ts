const MOST_SUGGESTIONS = 3;
const LONGEST_NAME = 200;

/** Edits that turn one name into the other, where swapping two neighbours counts as one. */
function editDistance(left: string, right: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: right.length + 1 }, (_, column) => column);
  for (let row = 1; row <= left.length; row++) {
    const current = [row];
    for (let column = 1; column <= right.length; column++) {
      const swapped = row > 1 && left[row - 1] === right[column - 2] && left[row - 2] === right[column - 1];
      current[column] = Math.min(
        (previous[column] ?? Infinity) + 1,
        (current[column - 1] ?? Infinity) + 1,
        (previous[column - 1] ?? Infinity) + (left[row - 1] === right[column - 1] ? 0 : 1),
        swapped ? (twoBack[column - 2] ?? Infinity) + 1 : Infinity,
      );
    }
    [twoBack, previous] = [previous, current];
  }
  return previous[right.length] ?? Infinity;
}

/** The few candidates that `name` is most likely a misspelling of. */
export function closestNames(name: string, candidates: Iterable<string>): string[] {
  if (name.length > LONGEST_NAME) return [];
  let best = Math.max(1, Math.floor(name.length / 3));
  let closest = new Set<string>();
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - name.length) > best) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance > best || distance >= name.length) continue;
    if (distance < best) [best, closest] = [distance, new Set()];
    closest.add(candidate);
  }
  return [...closest].sort().slice(0, MOST_SUGGESTIONS);
}

/** A hint such as "did you mean 'printf'?", or undefined when no candidate is close. */
export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const names = closestNames(name, candidates).map((candidate) => `'${candidate}'`);
  const last = names.pop();
  if (last === undefined) return undefined;
  return `did you mean ${names.length > 0 ? `${names.join(', ')} or ` : ''}${last}?`;
}
