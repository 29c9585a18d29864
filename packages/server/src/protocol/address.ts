import { isIPv6 } from 'node:net';

export { showAddress, type Address } from '@tapline/base';

/** Reads `HOST`, `HOST:PORT`, `IPV6`, `[IPV6]` and `[IPV6]:PORT`. */
export function parseAddress(text: string): { host: string; port?: number } | undefined {
  if (isIPv6Address(text)) return { host: text };
  const [, bracketed, plain, digits] = /^(?:\[([^\]]+)\]|([^\s:/[\]]+))(?::(\d+))?$/.exec(text) ?? [];
  const host = bracketed !== undefined && isIPv6Address(bracketed) ? bracketed : plain;
  if (host === undefined) return undefined;
  if (digits === undefined) return { host };
  const port = Number(digits);
  return port >= 1 && port <= 65535 ? { host, port } : undefined;
}

/** Node.js's own test turns down zones such as `br_lan`, which Linux allows. */
function isIPv6Address(text: string): boolean {
  return isIPv6(text.replace(/%[^\s%/:]+$/, ''));
}
