// Takes samples in turn, and sums them up.

export function percentile(values, percent) {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1];
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** Runs each side once a round, and gives each side's results. The order turns, and a missing side is left out. */
export function inTurn(rounds, sides) {
  const present = Object.entries(sides).filter(([, side]) => side);
  const results = Object.fromEntries(present.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, side] of round % 2 ? present.toReversed() : present) results[name].push(side());
  }
  return results;
}

export const column = (results, name) => results?.map((result) => result[name]);

/** Round by round. A side that has fewer samples than the other uses them again. */
export function ratios(above, below) {
  if (!above || !below) return undefined;
  const length = Math.max(above.length, below.length);
  return Array.from({ length }, (_, round) => above[round % above.length] / below[round % below.length]);
}

/** Three significant digits, or a whole number. */
export function figure(value) {
  return Math.abs(value) >= 1000 ? Math.round(value).toLocaleString('en') : String(Number(value.toPrecision(3)));
}

/** The median, and then the least and the greatest. */
export function spread(values) {
  if (!values) return undefined;
  const range = values.length > 1 ? ` (${figure(Math.min(...values))} to ${figure(Math.max(...values))})` : '';
  return figure(median(values)) + range;
}

export function duration(milliseconds) {
  return milliseconds >= 1000 ? `${figure(milliseconds / 1000)} s` : `${figure(milliseconds)} ms`;
}

export function commandTime(results) {
  return results && `${duration(median(column(results, 'wall')))}, CPU ${duration(median(column(results, 'cpu')))}`;
}

export const atMost = (limit, values, unit = '') => ({
  target: `at most ${limit}${unit}`,
  isMet: values && median(values) <= limit,
});

export const atLeast = (limit, values, unit = '') => ({
  target: `at least ${limit}${unit}`,
  isMet: values && median(values) >= limit,
});

/** No time counts unless the work was done. */
export function expectResult(who, actual, expected) {
  if (actual !== expected) throw new Error(`${who} gave ${JSON.stringify(actual)}, not ${JSON.stringify(expected)}`);
}
