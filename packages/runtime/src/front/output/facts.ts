// Prints labelled values, as text or as JSON.
import { jsonText } from '@tapline/base';

/** Makes text safe for a terminal. Some of it comes from a module, and could contain control sequences. */
export const harmless = (text: string): string => text.replace(/\p{Cc}/gu, '\ufffd');

export function printJson(value: unknown): void {
  process.stdout.write(jsonText(value));
}

/** A label, and beside it one line for each value. */
export function printFacts(facts: [label: string, values: string | string[]][]): void {
  const width = Math.max(...facts.map(([label]) => label.length)) + 3;
  const lines = facts.flatMap(([label, values]) =>
    [values].flat().map((value, index) => `${(index === 0 ? `${label}:` : '').padEnd(width)}${harmless(value)}\n`),
  );
  process.stdout.write(lines.join(''));
}

export function showSize(bytes: number): string {
  if (bytes < 2 ** 10) return `${bytes} B`;
  return bytes < 2 ** 20 ? `${(bytes / 2 ** 10).toFixed(1)} KB` : `${(bytes / 2 ** 20).toFixed(1)} MB`;
}
