// Runs `-c` and `system()` commands in this process, as the caller, on behalf of a run that may be held elsewhere.
import { spawn, type ChildProcess } from 'node:child_process';
import type { Readable } from 'node:stream';
import { errorReason } from '@tapline/base';
import { notice } from '../../engine/notices.ts';
import { failureEvent } from '../../protocol/failure.ts';
import { linkPair, type CallerLink } from '../../protocol/link.ts';
import type { Event, LoadRequest, Request } from '../../protocol/messages.ts';
import { explainStatus, TargetCommand, type Stdio } from './target-command.ts';

/** How long the end of a run waits for `system()` commands. Slower ones go on by themselves. */
const SYSTEM_GRACE_MS = 1000;
const NEWLINE = 0x0a;

export interface CommandContext {
  /** Whether commands share this process's standard streams, or their output travels in the link. `aside` is as
   * `shared`, but keeps them off standard output. */
  streams: 'shared' | 'aside' | 'relayed';
  /** Settles once earlier output has been written, which a command's own output must not overtake. */
  flushed(): Promise<void>;
}

const STREAMS: Record<CommandContext['streams'], Stdio> = {
  shared: ['inherit', 'inherit', 'inherit'],
  aside: ['inherit', 2, 'inherit'],
  relayed: ['ignore', 'pipe', 'pipe'],
};

export function withCommands(holder: CallerLink, context: CommandContext): CallerLink {
  const stdio = STREAMS[context.streams];
  const relayed = new Set<Readable>();
  const [outer, caller] = linkPair();
  const running = new Set<Promise<void>>();
  let target: TargetCommand | undefined;
  let targetFailed = false;
  // Requests keep their order, and so do the events that start or await commands.
  let requests = Promise.resolve();
  let actions = Promise.resolve();
  const act = (action: () => Promise<void> | void): void => void (actions = actions.then(action));

  async function load({ command, ...request }: LoadRequest): Promise<void> {
    if (command !== undefined) {
      target = await TargetCommand.prepare(command, stdio);
      if (context.streams === 'relayed') track(target.child);
      target.child.once('exit', onTargetExit);
    }
    holder.send({ ...request, settings: { ...request.settings, ...(target && { targetPid: target.pid }) } });
  }

  function onTargetExit(status: number | null, signal: string | null): void {
    // Ctrl-C reaches the command as well as us, and is the usual way to end a run.
    targetFailed = status !== 0 && signal !== 'SIGINT';
    const how = signal
      ? `due to signal ${signal}`
      : `with status ${status}${explainStatus(target?.command ?? '', status)}`;
    if (targetFailed) caller.send(notice('warning', `Child process exited ${how}`));
    holder.send({ type: 'stop' });
  }

  async function system(command: string): Promise<void> {
    await context.flushed();
    const child = spawn('/bin/sh', ['-c', command], { stdio });
    child.on('error', (error) =>
      caller.send(notice('warning', `system() cannot start a shell: ${errorReason(error)}`)),
    );
    child.unref();
    track(child);
  }

  function track(child: ChildProcess): void {
    const finished = new Promise<void>((resolve) => child.once('close', () => resolve()));
    running.add(finished);
    void finished.then(() => running.delete(finished));
    relayOutput(child.stdout, (bytes) => ({ type: 'output', bytes, from: 'command' }));
    relayOutput(child.stderr, (bytes) => notice('note', bytes.at(-1) === NEWLINE ? bytes.subarray(0, -1) : bytes));
  }

  function relayOutput(stream: Readable | null, wrap: (bytes: Buffer) => Event): void {
    if (!stream) return;
    relayed.add(stream);
    stream.once('close', () => relayed.delete(stream)).on('data', (bytes: Buffer) => caller.send(wrap(bytes)));
  }

  /** A run that detaches leaves its command running. */
  async function settle(detached = false): Promise<void> {
    target?.child.off('exit', onTargetExit);
    target?.end(detached);
    target = undefined;
    let timer: NodeJS.Timeout | undefined;
    const grace = new Promise((resolve) => (timer = setTimeout(resolve, SYSTEM_GRACE_MS)));
    await Promise.race([Promise.all(running), grace]);
    clearTimeout(timer);
    running.clear();
    for (const stream of relayed) stream.destroy();
  }

  function onEvent(event: Event): void {
    if (event.type === 'system') return act(() => system(event.command));
    if (event.type === 'ended' || event.type === 'failure' || event.type === 'detached') {
      const last = event.type === 'ended' ? { ...event, status: event.status || Number(targetFailed) } : event;
      return act(() => settle(event.type === 'detached').then(() => caller.send(last)));
    }
    if (event.type === 'started') act(() => context.flushed().then(() => target?.release()));
    caller.send(event);
  }

  function onRequest(request: Request): void {
    requests = requests
      .then(() => (request.type === 'load' ? load(request) : holder.send(request)))
      .catch((error) => onEvent(failureEvent(error)));
  }

  holder.listen({
    onMessage: onEvent,
    onClose: (fault) => (fault ? onEvent(failureEvent(fault)) : act(() => settle().then(() => caller.close()))),
  });
  caller.listen({
    onMessage: onRequest,
    onClose() {
      holder.close();
      requests = requests.then(() => settle());
    },
  });
  return {
    send: (request) => outer.send(request),
    get congested() {
      return holder.congested;
    },
    listen: (listener) => outer.listen(listener),
    setPaused(paused) {
      holder.setPaused(paused);
      for (const stream of relayed) void (paused ? stream.pause() : stream.resume());
    },
    close: () => outer.close(),
  };
}
