// The run protocol over a socket, or over a pair of pipes.
import type { Readable, Writable } from 'node:stream';
import { TaplineError } from '@tapline/base';
import { MAX_MODULE_BYTES } from '@tapline/module';
import { protocolFault } from './failure.ts';
import { encodeFrame, FrameReader } from './frames.ts';
import { Heartbeat } from './heartbeat.ts';
import { Inbox, type CallerLink, type HolderLink, type Link } from './link.ts';
import type { Event, KeepAlive, Request } from './messages.ts';
import { isEvent, isKeepAlive, isRequest } from './shapes.ts';

const LARGEST_TARGET_FILE = 2 ** 30;
const CONGESTED_BYTES = 2 ** 20;
const LINGER_MS = 10_000;

/**
 * The end that sends requests. For a socket, give it as both streams. With `silenceSeconds`, each end closes the link
 * once it has heard nothing of the other for that long.
 */
export function callerLinkOver(input: Readable, output: Writable, silenceSeconds?: number): CallerLink {
  return streamLink<Event, Request>(input, output, isEvent, LARGEST_TARGET_FILE, silenceSeconds);
}

/** The end that answers them. */
export function holderLinkOver(input: Readable, output: Writable): HolderLink {
  return streamLink(input, output, isRequest, MAX_MODULE_BYTES);
}

function streamLink<In, Out extends { type: string }>(
  input: Readable,
  output: Writable,
  isMessage: (value: unknown) => value is In,
  largestBytes: number,
  silenceSeconds?: number,
): Link<In, Out> {
  const inbox = new Inbox<In>();
  const reader = new FrameReader(largestBytes);
  const heartbeat = new Heartbeat(
    () => !input.isPaused(),
    (fault) => {
      inbox.end(fault);
      input.destroy();
    },
  );

  function send(message: Out | KeepAlive): void {
    if (output.writable) for (const piece of encodeFrame(message)) output.write(piece);
  }

  function answer(keepAlive: KeepAlive): void {
    if (keepAlive.type !== 'ping' || silenceSeconds !== undefined) return;
    heartbeat.watch(keepAlive.seconds);
    // Whatever is on its way already is as good a sign of life.
    if (output.writableLength === 0) send({ type: 'pong' });
  }

  function receive(chunk: Buffer): void {
    heartbeat.heard();
    const messages: In[] = [];
    let fault: TaplineError | undefined;
    try {
      for (const message of reader.read(chunk)) {
        if (isMessage(message)) messages.push(message);
        else if (isKeepAlive(message)) answer(message);
        else throw protocolFault('a message is unknown or malformed');
      }
    } catch (error) {
      if (!(error instanceof TaplineError)) throw error;
      fault = error;
      input.off('data', receive);
    }
    for (const message of messages) inbox.message(message);
    if (fault) inbox.end(fault);
  }

  input.on('data', receive);
  for (const end of ['end', 'close', 'error']) input.on(end, () => inbox.end());
  // What the other end said before it went is still to be read, so only the input's end closes the link.
  output.on('error', () => inbox.drained());
  output.on('drain', () => inbox.drained());
  if (silenceSeconds !== undefined) {
    const ping = (): void => send({ type: 'ping', seconds: silenceSeconds });
    heartbeat.watch(silenceSeconds, ping);
    ping();
  }

  return {
    send,
    get congested() {
      return output.writable && output.writableLength > CONGESTED_BYTES;
    },
    listen: (listener) => inbox.listen(listener),
    setPaused: (paused) => void (paused ? input.pause() : input.resume()),
    close() {
      heartbeat.stop();
      inbox.discard();
      input.resume();
      if (output.writable) output.end(() => stopReading(input, output));
      else if (output.destroyed || output.errored) input.destroy();
    },
  };
}

/**
 * A socket closes by itself when both ends are done. If it closed sooner, the other end's next write would fail, and
 * cost that end what it has yet to read.
 */
function stopReading(input: Readable, output: Writable): void {
  if (Object.is(input, output)) setTimeout(() => input.destroy(), LINGER_MS).unref();
  else input.destroy();
}
