// Who is at the other end of a Unix socket, as the kernel saw them when they connected.
import type { Socket } from 'node:net';
import { libcFunction } from '../kernel/libc/libc.ts';

const SOL_SOCKET = 1;
const SO_PEERCRED = 17;
const SO_PEERGROUPS = 59;
const MOST_GROUPS = 65536;

const getsockopt = libcFunction('getsockopt', 'int', ['int', 'int', 'int', 'void *', 'void *']);

export interface Peer {
  /** 0 if the peer is outside this PID namespace. */
  pid: number;
  uid: number;
  gid: number;
  /** With `gid` among them. */
  groups: number[];
}

function option(fd: number, name: number, mostWords: number): number[] {
  const words = new Uint32Array(mostWords);
  const size = Uint32Array.of(words.byteLength);
  getsockopt(fd, SOL_SOCKET, name, new Uint8Array(words.buffer), new Uint8Array(size.buffer));
  return [...words.subarray(0, (size[0] ?? 0) / 4)];
}

export function peerOf(socket: Socket): Peer {
  // Node.js has no public way to a socket's descriptor.
  const { fd } = (socket as unknown as { _handle: { fd: number } })._handle;
  const [pid, uid, gid] = option(fd, SO_PEERCRED, 3) as [number, number, number];
  return { pid, uid, gid, groups: [gid, ...option(fd, SO_PEERGROUPS, MOST_GROUPS)] };
}
