/** A name that a stranger chose, made safe for a terminal. */
export function printable(text: string): string {
  return text.slice(0, 100).replace(/[\p{Cc}\p{Cf}]/gu, '?');
}
