// Runs `-c` and `system()` commands in this process, as the caller, on behalf of a run that may be held elsewhere.
import type { ChildProcess } from 'node:child_process';
import { errorReason } from '@tapline/module';
import { failureEvent } from '../protocol/failure.ts';
import { linkPair, type CallerLink } from '../protocol/link.ts';
import type { Event, LoadRequest, Request } from '../protocol/messages.ts';
import { notice } from '../run/notices.ts';
import type { TargetCommand } from './target-command.ts';

/** How long the end of a run waits for `system()` commands. Slower ones go on by themselves. */
const SYSTEM_GRACE_MS = 1000;
const STDIO = ['inherit', 'inherit', 'inherit'] as const;

/** `flushed` settles once earlier output has been written, which a command's own output must not overtake. */
export function withCommands(holder: CallerLink, flushed: () => Promise<void>): CallerLink {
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
      target = await (await import('./target-command.ts')).TargetCommand.prepare(command, [...STDIO]);
      target.child.once('exit', onTargetExit);
    }
    holder.send({ ...request, settings: { ...request.settings, ...(target && { targetPid: target.pid }) } });
  }

  function onTargetExit(status: number | null, signal: string | null): void {
    // Ctrl-C reaches the command as well as us, and is the usual way to end a run.
    targetFailed = status !== 0 && signal !== 'SIGINT';
    const how = signal ? `due to signal ${signal}` : `with status ${status}`;
    if (targetFailed) caller.send(notice('warning', `Child process exited ${how}`));
    holder.send({ type: 'stop' });
  }

  async function system(command: string): Promise<void> {
    const [{ spawn }] = await Promise.all([import('node:child_process'), flushed()]);
    const finished = watch(spawn('/bin/sh', ['-c', command], { stdio: [...STDIO] }));
    running.add(finished);
    void finished.then(() => running.delete(finished));
  }

  function watch(child: ChildProcess): Promise<void> {
    child.unref();
    child.on('error', (error) =>
      caller.send(notice('warning', `system() cannot start a shell: ${errorReason(error)}`)),
    );
    return new Promise((resolve) => child.once('close', () => resolve()));
  }

  async function settle(): Promise<void> {
    target?.child.off('exit', onTargetExit);
    target?.end();
    let timer: NodeJS.Timeout | undefined;
    const grace = new Promise((resolve) => (timer = setTimeout(resolve, SYSTEM_GRACE_MS)));
    await Promise.race([Promise.all(running), grace]);
    clearTimeout(timer);
  }

  function onEvent(event: Event): void {
    if (event.type === 'system') return act(() => system(event.command));
    if (event.type === 'ended') {
      return act(() => settle().then(() => caller.send({ ...event, status: event.status || Number(targetFailed) })));
    }
    if (event.type === 'failure') return act(() => settle().then(() => caller.send(event)));
    if (event.type === 'started') act(() => flushed().then(() => target?.release()));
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
  caller.listen({ onMessage: onRequest, onClose: () => holder.close() });
  return {
    send: (request) => outer.send(request),
    get congested() {
      return holder.congested;
    },
    listen: (listener) => outer.listen(listener),
    setPaused: (paused) => holder.setPaused(paused),
    close: () => outer.close(),
  };
}
