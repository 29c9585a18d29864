// Reaches the runtime at an address.
import { errorReason } from '@tapline/base';
import { connectToSocket, localLink, withCommands } from '@tapline/runtime/protocol';
import type { Address } from '../address.ts';
import { connectByKubectl } from './kubernetes.ts';
import { connectBySsh } from './ssh.ts';
import { bareTransport, greet, unreachable, type Connection, type Patience } from './transport.ts';

const SOCKET_ADVICE = 'Check that tapline-run answers on that socket, and that no other client is using it.';

export function connect(address: Address, patience: Patience): Promise<Connection> {
  patience.signal.throwIfAborted();
  switch (address.kind) {
    case 'ssh':
      return connectBySsh(address, patience);
    case 'k8s':
      return connectByKubectl(address, patience);
    case 'unix':
      return connectBySocket(address.path, patience);
    case 'direct': {
      const link = withCommands(localLink(), { streams: 'relayed', flushed: () => Promise.resolve() });
      return greet(bareTransport(link), patience, () => 'Run without --remote to see why.');
    }
  }
}

async function connectBySocket(path: string, patience: Patience): Promise<Connection> {
  const link = await connectToSocket(path, patience.seconds).catch((error) => {
    throw unreachable(`${path}: ${errorReason(error)}`, 'Check the permissions of the socket and its folder.');
  });
  if (!link) throw unreachable(`nothing listens at ${path}`, 'Start the virtual machine or the service that owns it.');
  return greet(bareTransport(link), patience, () => SOCKET_ADVICE);
}
