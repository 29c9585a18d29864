/** How many items of a sorted list come before the first that `isEarly` rejects. */
export function countUpTo(length: number, isEarly: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isEarly(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
