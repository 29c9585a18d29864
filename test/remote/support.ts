// What the tests of --remote share.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import type { Sandbox } from '../support/index.ts';

export const remotes = (...uris: string[]) => uris.flatMap((uri) => ['--remote', uri]);

/** The lines of one host in the output of --remote-prefix, without their prefix. */
export function linesOf(output: string, id: number): string[] {
  const prefix = `${id}: `;
  return output.split('\n').flatMap((line) => (line.startsWith(prefix) ? [line.slice(prefix.length)] : []));
}

/** Gives its `unix:` address. */
export async function listen(box: Sandbox, name: string, onConnection: (socket: Socket) => void): Promise<string> {
  const server = createServer((socket) => onConnection(socket.on('error', () => {}))).listen(box.path(name));
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return `unix:${name}`;
}

/** Puts a real runtime at the far end of the socket. */
export function answerWithRuntime(box: Sandbox, socket: Socket, { cwd = box.folder, env = {} } = {}) {
  const runtime = spawn('tapline-run', ['--stdio'], { cwd, env: { ...box.env, ...env } });
  onTestFinished(() => void runtime.kill('SIGKILL'));
  socket.pipe(runtime.stdin.on('error', () => {}));
  runtime.stdout.pipe(socket);
  return runtime;
}

export function runtimeSocket(box: Sandbox, name: string, options = {}): Promise<string> {
  return listen(box, name, (socket) => answerWithRuntime(box, socket, options));
}
