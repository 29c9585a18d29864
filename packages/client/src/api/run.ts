// The runtime runs in its own process, so that neither it nor the caller can block the other's event loop.
import { fileURLToPath } from 'node:url';
import { TaplineError } from '@tapline/base';
import { checkRunOptions, runSettingsOf } from '@tapline/runtime/options';
import { errorOf, type Event, type LoadRequest } from '@tapline/runtime/protocol';
import { spawnTransport } from '../remote/transports/subprocess.ts';
import type { Transport } from '../remote/transports/transport.ts';
import { defaultSettings } from '../settings.ts';
import { checkModule, checkOptions, setAs } from './options.ts';
import type * as Api from './tapline.js';

/** From the API's bundle, which is in the package's `dist/api`. */
const RUNTIME = fileURLToPath(new URL('../../packages/runtime/bin/tapline-run.js', import.meta.url));

export const run: typeof Api.run = async (module, options = {}) => {
  const load = loadRequest(module, options);
  const { signal } = options;
  signal?.throwIfAborted();
  const runtime = await spawnTransport(process.execPath, [RUNTIME, '--stdio'], {});
  const stop = (): void => runtime.link.send({ type: 'stop' });
  try {
    runtime.link.send(load);
    if (signal?.aborted) stop();
    signal?.addEventListener('abort', stop);
    return await follow(runtime, options);
  } finally {
    signal?.removeEventListener('abort', stop);
    runtime.close();
  }
};

function loadRequest(bytes: Uint8Array, options: Api.RunOptions): LoadRequest {
  checkModule(bytes);
  checkOptions(options, {
    command: 'string',
    pid: 'number',
    globals: 'object',
    signal: 'AbortSignal',
    onStart: 'function',
    onOutput: 'function',
    onNotice: 'function',
  });
  const settings = defaultSettings();
  setAs(settings, '-c', 'command', options.command);
  setAs(settings, '-x', 'pid', options.pid);
  for (const [name, value] of Object.entries(options.globals ?? {}))
    setAs(settings, '-G', 'globals', `${name}=${value}`);
  checkRunOptions(settings.run);
  return { type: 'load', bytes, settings: runSettingsOf(settings.run), command: options.command };
}

/** Hands events to the caller's functions one at a time. One that throws ends the run. */
function follow(runtime: Transport, options: Api.RunOptions): Promise<Api.Ended> {
  const { onStart, onOutput = writeOutput, onNotice = writeNotice } = options;
  return new Promise((resolve, reject) => {
    let turn = Promise.resolve();
    let waiting = 0;
    const inTurn = (work: () => Promise<void>): void => {
      if (waiting++ === 0) runtime.link.setPaused(true);
      turn = turn.then(work).then(() => runtime.link.setPaused(--waiting > 0));
      turn.catch(reject);
    };
    async function handle(event: Event): Promise<void> {
      if (event.type === 'output') await onOutput(event.bytes, event.from ?? 'script');
      else if (event.type === 'notice') onNotice({ level: event.level, text: Buffer.from(event.bytes).toString() });
      else if (event.type === 'started') onStart?.();
      else if (event.type === 'ended') resolve({ status: event.status });
      else if (event.type === 'failure') throw errorOf(event);
    }
    runtime.link.listen({
      onMessage: (event) => inTurn(() => handle(event)),
      onClose: (fault) => inTurn(async () => reject(fault ?? runtimeGone(await runtime.closeReason()))),
    });
  });
}

function runtimeGone(closeReason: string): TaplineError {
  const message = `the runtime's process ended before its run did${closeReason && `: ${closeReason}`}`;
  return new TaplineError('connection-lost', message, 'Its probes are gone with it. Run the module again.');
}

function writeOutput(bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => process.stdout.write(bytes, (error) => (error ? reject(error) : resolve())));
}

function writeNotice({ level, text }: Api.Notice): void {
  process.stderr.write(`${level === 'note' ? '' : `${level.toUpperCase()}: `}${text}\n`);
}
