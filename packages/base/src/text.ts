// Formatting for messages: network addresses, counts and untrusted names.
export interface Address {
  /** A name, or an IP address with its zone if it has one. Never in brackets. */
  host: string;
  port: number;
}

export function showAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** As in "1 error" and "2 errors". */
export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${count} ${count === 1 ? noun : plural}`;

/** Makes an untrusted name safe to print on a terminal. */
export function printable(text: string): string {
  return text.slice(0, 100).replace(/[\p{Cc}\p{Cf}]/gu, '?');
}

/** The text's UTF-8 bytes, one to a character, which is how a script holds a string. */
export const asByteString = (text: string): string => Buffer.from(text).toString('latin1');
