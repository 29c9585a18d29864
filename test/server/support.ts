// What the tests of servers share.
import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { installPackages } from '../guest/install.js';
import type { Sandbox } from '../support/index.ts';

export const HELLO = 'probe begin { println("hello") exit() }';
export const TRUST = '--trust-servers=ssl,signer,no-prompt';
export const REVOKE = '--trust-servers=ssl,signer,revoke,no-prompt';
/** Keeps a server off the network. */
export const LOCAL = ['--listen', '127.0.0.1', '--no-advertise'];

export async function trustedServer(box: Sandbox, options = {}) {
  const server = await box.startServer(options);
  await box.must(['tapline', server.use, TRUST]);
  return server;
}

/** By nickname: `status` goes by pid, and pids wrap around. */
export async function runningServers(box: Sandbox, ...args: string[]) {
  const servers = JSON.parse((await box.taplineServer('status', '--json', ...args)).stdout);
  return servers.sort((a, b) => a.nickname.localeCompare(b.nickname));
}

export async function certificateOf(box: Sandbox, ...args: string[]) {
  return JSON.parse(await box.must(['tapline-server', 'certificate', '--json', ...args]));
}

/** Every line of the log has to be JSON. */
export function buildsLogged(userFolder: string) {
  const lines = readFileSync(join(userFolder, 'server.log'), 'utf8').trimEnd().split('\n');
  return lines.map((line) => JSON.parse(line)).filter(({ msg }) => msg === 'build');
}

export function curl(box: Sandbox, port: number, path: string, ...args: string[]) {
  const authority = ['--cacert', join(box.userFolder, 'ssl', 'cert.pem')];
  return box.run([
    'curl',
    '-sS',
    '--noproxy',
    '*',
    '--fail-with-body',
    ...authority,
    ...args,
    `https://127.0.0.1:${port}${path}`,
  ]);
}

/** The checkout may be in a home that other users cannot enter. Returns the folder of the commands. */
export async function installForAllUsers(box: Sandbox): Promise<string> {
  const commands = join(box.root, 'opt', 'bin');
  chmodSync(box.root, 0o755);
  mkdirSync(commands, { recursive: true });
  const architecture = process.arch === 'arm64' ? 'arm64' : 'x86_64';
  await installPackages(box.root, ['server', 'client', 'runtime'], { architecture });
  return commands;
}
