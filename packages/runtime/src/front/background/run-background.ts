// The entry point of the runtime's background processes. See jobs.ts.
import { Socket, type Server } from 'node:net';
import { keepMemoryFlat, refuseDebugger } from '@tapline/base/cli';
import { Endpoint } from '../../holder/endpoint.ts';
import { takeOver } from '../../holder/handoff.ts';
import { FIRST_PASSED_DESCRIPTOR, type Answer, type Job } from '../../holder/jobs.ts';
import { FETCH, CLOSE, SWEEP } from '../../kernel/host/helper-process.ts';
import { failureEvent } from '../../protocol/failure.ts';
import { holderLinkOver } from '../../protocol/stream-link.ts';
import { beDaemon } from '../caller/daemon.ts';
import type { RunOptions } from '../caller/options.ts';

function answer(events: Answer): void {
  process.send?.(events, undefined, undefined, () => process.connected && process.disconnect());
}

function onTermination(terminate: () => void): void {
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.once(signal, terminate);
  // These ask a follower to detach and to switch files. By default they would kill the run.
  for (const signal of ['SIGQUIT', 'SIGUSR2']) process.on(signal, () => undefined);
}

async function work(job: Job<RunOptions>, listener: Server): Promise<void> {
  if (job.kind === 'follow') return beDaemon(job, answer);
  if (job.kind === 'takeOver') {
    const run = await takeOver(job.handoff);
    onTermination(() => run.terminate());
  } else if (job.kind === 'metrics') {
    await (await import('./detached-metrics.ts')).serveDetached(job.name, listener);
  } else {
    const socket = new Socket({ fd: FIRST_PASSED_DESCRIPTOR });
    const endpoint = new Endpoint(holderLinkOver(socket, socket), job.caller, true);
    endpoint.listen();
    onTermination(() => (endpoint.run ? endpoint.run.terminate() : socket.destroy()));
  }
  answer([]);
}

refuseDebugger();
keepMemoryFlat();
const [, , mode, operand = ''] = process.argv;
if (mode === FETCH)
  void import('../../engine/debuginfod/fetch.ts').then(async (job) => process.exit(await job.fetchToOutput(operand)));
else if (mode === SWEEP)
  void import('../../kernel/events/sweep.ts').then((job) => job.sweepAfterOwner(operand.split(',').map(Number)));
else if (mode === CLOSE) void import('../../kernel/events/sweep.ts').then((job) => job.closeAndSweep(Number(operand)));
else
  process.once(
    'message',
    (job: Job<RunOptions>, listener) =>
      void work(job, listener as Server).catch((error) => answer([failureEvent(error)])),
  );
