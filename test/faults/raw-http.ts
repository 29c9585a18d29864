// For clients that behave as no HTTP library would.
import { once } from 'node:events';
import { connect } from 'node:tls';

export function post(script: string): string {
  return `POST /v1/build HTTP/1.1\r\nHost: server\r\nContent-Length: ${script.length}\r\n\r\n${script}`;
}

export async function connectSecurely(port: number, ca: Buffer) {
  const socket = connect({ host: '127.0.0.1', port, ca });
  await once(socket, 'secureConnect');
  return socket.on('error', () => {});
}
