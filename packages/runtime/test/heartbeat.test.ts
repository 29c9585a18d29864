import { PassThrough } from 'node:stream';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { callerLinkOver, holderLinkOver } from '../src/protocol/stream-link.ts';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] }));
afterEach(() => void vi.useRealTimers());

function connect(silenceSeconds?: number) {
  const [callerIn, callerOut, holderIn, holderOut] = Array.from({ length: 4 }, () => new PassThrough());
  callerOut.pipe(holderIn);
  holderOut.pipe(callerIn);
  const caller = callerLinkOver(callerIn, callerOut, silenceSeconds);
  const heard: string[] = [];
  for (const [name, link] of Object.entries({ caller, holder: holderLinkOver(holderIn, holderOut) })) {
    link.listen({
      onMessage: ({ type }) => heard.push(type),
      onClose: (fault) => heard.push(`${name}: ${fault?.message}`),
    });
  }
  return { caller, heard, cut: () => [callerOut, holderOut].forEach((stream) => stream.unpipe()) };
}

async function pass(seconds: number) {
  for (let second = 0; second < seconds; second++) {
    await new Promise(setImmediate);
    vi.advanceTimersByTime(1000);
  }
}

test('an idle link stays open, and a cut one closes at both ends', async () => {
  const { heard, cut } = connect(8);
  await pass(100);
  cut();
  await pass(6);
  expect(heard).toEqual([]);
  await pass(6);
  expect(heard.sort()).toEqual(['caller', 'holder'].map((end) => `${end}: the connection was silent for 8 s`));
});

test('a caller that is holding output back does not take that for silence', async () => {
  const { caller, heard } = connect(8);
  await pass(1);
  caller.setPaused(true);
  await pass(100);
  caller.setPaused(false);
  await pass(100);
  expect(heard).toEqual([]);
});

test('a caller that never pings is never timed', async () => {
  const { caller, heard } = connect();
  caller.send({ type: 'list' });
  await pass(100);
  expect(heard).toEqual(['list']);
});
