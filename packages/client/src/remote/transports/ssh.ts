// Through the system's ssh, so that its configuration, keys and agent apply.
import { isatty } from 'node:tty';
import { TaplineError } from '@tapline/base';
import pLimit from 'p-limit';
import type { SshAddress } from '../address.ts';
import { RUNTIME_COMMAND, spawnTransport } from './subprocess.ts';
import { greet, type Connection, type ConnectOptions } from './transport.ts';

const WANTS_AN_ANSWER = /Permission denied|Host key verification failed/;
/** Starts ssh with the terminal's signals ignored, which ssh preserves. The shell passes the arguments on unparsed. */
const SSH_IGNORING_SIGNALS = ['-c', 'trap "" INT QUIT; exec ssh "$@"', 'sh'];

const atTheTerminal = pLimit(1);

/**
 * Tries batch mode first. A host that needs a password, or has a new key, is then retried on the terminal, one at a
 * time.
 */
export async function connectBySsh(address: SshAddress, connectOptions: ConnectOptions): Promise<Connection> {
  const silenceSeconds = connectOptions.seconds;
  const args = sshArguments(address);
  try {
    return await greet(
      await spawnTransport('ssh', ['-o', 'BatchMode=yes', ...args], { silenceSeconds }),
      connectOptions,
      advise,
    );
  } catch (error) {
    if (!(error instanceof TaplineError) || !WANTS_AN_ANSWER.test(error.message) || !isatty(2)) throw error;
    return atTheTerminal(async () => {
      connectOptions.signal.throwIfAborted();
      const transport = await spawnTransport('/bin/sh', [...SSH_IGNORING_SIGNALS, ...args], {
        silenceSeconds,
        onTerminal: true,
      });
      return greet(transport, { ...connectOptions, seconds: Infinity }, advise);
    });
  }
}

function sshArguments({ host, user, port }: SshAddress): string[] {
  return [
    ...['-T', '-o', 'RemoteCommand=none'],
    ...(user === undefined ? [] : ['-l', user]),
    ...(port === undefined ? [] : ['-p', String(port)]),
    ...['--', host, ...RUNTIME_COMMAND],
  ];
}

function advise(closeReason: string): string {
  if (/tapline-run.*not found|not found.*tapline-run/.test(closeReason)) {
    return "Install tapline-runtime there, or link the archive's tapline-run into /usr/local/bin.";
  }
  if (WANTS_AN_ANSWER.test(closeReason))
    return 'Log in once with ssh to accept its key, and give it yours with ssh-copy-id.';
  return 'Check that this works: ssh HOST tapline-run --version.';
}
