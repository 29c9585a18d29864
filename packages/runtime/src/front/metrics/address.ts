// The address of `--metrics`.
import type { Address } from '@tapline/base';
import { usageError } from '@tapline/base/cli';

const LOOPBACK = '127.0.0.1';
const LAST_PORT = 65_535;

export function parseAddress(text: string, spelling: string): Address {
  const [, bracketed, plain, port] = /^(?:(?:\[([^\]]+)\]|([\w.-]*)):)?(\d+)$/.exec(text) ?? [];
  if (Number(port) <= LAST_PORT) return { host: bracketed ?? (plain || LOOPBACK), port: Number(port) };
  const remedy = `Write ${spelling} PORT for loopback, or ${spelling} HOST:PORT, such as 0.0.0.0:9900 or [::1]:9900.`;
  throw usageError(`${spelling} does not take "${text}"`, remedy);
}
