import type { Socket } from 'node:net';
import type { FastifyReply } from 'fastify';

const waitingBySocket = new WeakMap<Socket, Set<() => void>>();

/** Acts once the reply is sent or its connection lost. Node.js never closes a reply that was waiting behind another. */
export function whenOver(reply: FastifyReply, action: () => void): void {
  const { socket } = reply.request.raw;
  if (socket.closed) return action();
  const end = (): void => {
    if (waiting.delete(end)) action();
  };
  const waiting = waitingOn(socket).add(end);
  reply.raw.once('close', end);
}

/** One listener serves all of a connection's requests, however many they are. */
function waitingOn(socket: Socket): Set<() => void> {
  const known = waitingBySocket.get(socket);
  if (known) return known;
  const waiting = new Set<() => void>();
  waitingBySocket.set(socket, waiting);
  socket.once('close', () => waiting.forEach((end) => end()));
  return waiting;
}
