import { TaplineError } from '@tapline/base';
import { DEFAULT_PORT } from '@tapline/server/protocol';
import { parseServerName, ANY_SERVER } from './names.ts';

const MOST_SHOWN = 8;

/** One error that combines all the failures in finding the named servers. */
export async function noServer(named: string[], failures: TaplineError[]): Promise<TaplineError> {
  const failure = summaryOf(named, failures);
  const usedMdns = named.some((word) => parseServerName(word).kind !== 'address');
  const obstacle = usedMdns ? await (await import('@tapline/server/discovery')).whyMdnsUnavailable() : undefined;
  if (obstacle === undefined) return failure;
  return new TaplineError(failure.code, `${failure.message}\nmDNS does not work here: ${obstacle}.`, failure.remedy);
}

function summaryOf(named: string[], failures: TaplineError[]): TaplineError {
  const distinct = [...new Map(failures.map((failure) => [failure.message, failure])).values()];
  const [first] = distinct;
  const words = named.filter((word) => word !== ANY_SERVER);
  if (!first || distinct.every(({ code }) => code === 'unknown-host' && !words.some((word) => word.includes(':')))) {
    return new TaplineError(
      'no-server',
      words.length > 0
        ? `cannot find a server or host named ${words.join(' or ')}`
        : 'cannot find any server on this network',
      `Start one with tapline-server start. If mDNS does not reach it, name it: --use-server=HOST:${DEFAULT_PORT}`,
    );
  }
  if (distinct.length === 1) return first;
  const reasons = distinct.slice(0, MOST_SHOWN).map(({ message }) => `\n  ${message}`);
  return new TaplineError('no-server', `no server could be used:${reasons.join('')}`, first.remedy);
}
