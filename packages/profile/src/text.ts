// Text for a terminal. Names come from the traced program, so control and bidirectional characters are replaced.

const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

export function plain(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\u${code.padStart(4, '0')}`;
  });
}

/** The first `figures` columns are right-aligned. One long name does not widen its whole column. */
export function table(heading: string[], rows: string[][], figures: number): string {
  const lines = [heading, ...rows].map((cells) => cells.map(plain));
  const widths = heading.map((_, column) =>
    lines.reduce((widest, cells) => Math.max(widest, Math.min(cells[column]?.length ?? 0, WIDEST_COLUMN)), 0),
  );
  const set = (cell: string, column: number): string =>
    column < figures ? cell.padStart(widths[column] ?? 0) : cell.padEnd(widths[column] ?? 0);
  return lines.map((cells) => `${cells.map(set).join('  ').trimEnd()}\n`).join('');
}

const WIDEST_COLUMN = 48;

export const percent = (part: number, whole: number): string => `${(whole ? (100 * part) / whole : 0).toFixed(1)}%`;

export function duration(microseconds: number): string {
  return microseconds < 1e6 ? `${(microseconds / 1e3).toFixed(1)} ms` : `${(microseconds / 1e6).toFixed(2)} s`;
}

export function warn(text: string): void {
  process.stderr.write(`WARNING: ${plain(text)}\n`);
}
