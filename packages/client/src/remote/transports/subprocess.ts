// A transport through a subprocess, such as ssh, whose standard streams reach `tapline-run --stdio` on another host.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, errorReason, type TaplineError } from '@tapline/base';
import { callerLinkOver } from '@tapline/runtime/protocol';
import { unreachable, type Transport } from './transport.ts';

/** The only text that the remote shell sees. The module, its arguments and its options travel in the protocol. */
export const RUNTIME_COMMAND = ['tapline-run', '--stdio'];

const KEPT_CHARACTERS = 2000;
const KEPT_LINES = 3;
const EXIT_WAIT_MS = 1000;

/** Unless `onTerminal`, the subprocess is detached, so that it survives Ctrl-C and can relay the output of `end`. */
export async function spawnTransport(
  program: string,
  args: string[],
  { silenceSeconds, onTerminal = false }: { silenceSeconds?: number; onTerminal?: boolean },
): Promise<Transport> {
  const child = spawn(program, args, { detached: !onTerminal });
  await once(child, 'spawn').catch((error) => Promise.reject(cannotStart(program, error)));
  let errorText = '';
  child.stderr.setEncoding('utf8').on('data', (text) => (errorText = (errorText + text).slice(-KEPT_CHARACTERS)));
  const ended = new Promise((resolve) => child.once('close', resolve));
  const waitForExit = (): Promise<unknown> => Promise.race([ended, sleep(EXIT_WAIT_MS, undefined, { ref: false })]);
  const link = callerLinkOver(child.stdout, child.stdin, silenceSeconds);
  return {
    link,
    closeReason: () => waitForExit().then(() => lastLines(errorText)),
    close() {
      link.close();
      void waitForExit().then(() => {
        child.kill();
        // What it started, such as a ProxyCommand, may keep these open.
        for (const stream of child.stdio) stream?.destroy();
        child.unref();
      });
    },
  };
}

export function lastLines(text: string): string {
  const lines = text.split('\n').map((line) => line.trim());
  return lines.filter(Boolean).slice(-KEPT_LINES).join(' ');
}

export function cannotStart(program: string, error: unknown): TaplineError {
  if (errorCode(error) === 'ENOENT') return unreachable(`${program} is not on this host's PATH`, `Install ${program}.`);
  const remedy = 'Each host takes a process and three descriptors: see ulimit -u and ulimit -n.';
  return unreachable(`${program} does not start: ${errorReason(error)}`, remedy);
}
