// Reaches the runtime at an address.
import { errorReason } from '@tapline/base';
import { connectToSocket, localLink, withCommands } from '@tapline/runtime/protocol';
import type { Address } from '../address.ts';
import { connectByKubectl } from './kubernetes.ts';
import { connectBySsh } from './ssh.ts';
import { bareTransport, greet, unreachable, type Connection, type ConnectOptions } from './transport.ts';

const SOCKET_ADVICE = 'Check that tapline-run answers on that socket, and that no other client is using it.';

export function connect(address: Address, connectOptions: ConnectOptions): Promise<Connection> {
  connectOptions.signal.throwIfAborted();
  switch (address.kind) {
    case 'ssh':
      return connectBySsh(address, connectOptions);
    case 'k8s':
      return connectByKubectl(address, connectOptions);
    case 'unix':
      return connectBySocket(address.path, connectOptions);
    case 'direct': {
      const link = withCommands(localLink(), { streams: 'relayed', flushed: () => Promise.resolve() });
      return greet(bareTransport(link), connectOptions, () => 'Run without --remote to see why.');
    }
  }
}

async function connectBySocket(path: string, connectOptions: ConnectOptions): Promise<Connection> {
  const link = await connectToSocket(path, connectOptions.seconds).catch((error) => {
    throw unreachable(`${path}: ${errorReason(error)}`, 'Check the permissions of the socket and its folder.');
  });
  if (!link) throw unreachable(`nothing listens at ${path}`, 'Start the virtual machine or the service that owns it.');
  return greet(bareTransport(link), connectOptions, () => SOCKET_ADVICE);
}
