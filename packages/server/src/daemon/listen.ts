import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { errorCode, errorReason, TaplineError, showAddress, type Address } from '@tapline/base';
import type { ServerOptions } from '../manage/server-options.ts';
import { DEFAULT_PORT } from '../protocol/messages.ts';

const REMEDIES: Partial<Record<string, string>> = {
  EADDRINUSE: 'Stop what listens there, or choose another port with --port.',
  EACCES: 'Choose a port from 1024 up with --port: a server listens without root.',
};

/** With no port set, it takes the default one, or any if that is in use. With no address, it takes all. */
export async function listen(server: Server, { listen: host, port }: ServerOptions): Promise<Address> {
  try {
    server.listen({ host, port: port ?? DEFAULT_PORT });
    await once(server, 'listening');
  } catch (cause) {
    const code = errorCode(cause) ?? '';
    if (port === undefined && code === 'EADDRINUSE') return listen(server, { listen: host, port: 0 });
    const place = host ? showAddress({ host, port: port ?? DEFAULT_PORT }) : `port ${port ?? DEFAULT_PORT}`;
    const reason = code === 'EADDRINUSE' ? 'the port is already in use' : errorReason(cause);
    const remedy = REMEDIES[code] ?? 'Give --listen an address that this host has.';
    throw new TaplineError('cannot-listen', `cannot listen on ${place}: ${reason}`, remedy, { cause });
  }
  const bound = server.address() as AddressInfo;
  return { host: bound.address, port: bound.port };
}
