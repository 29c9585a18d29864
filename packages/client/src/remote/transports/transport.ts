// The interface that all transports implement, and the handshake with the runtime.
import { TaplineError } from '@tapline/base';
import { connectionLost, errorOf, PROTOCOL_VERSION, type CallerLink, type Event } from '@tapline/runtime/protocol';

export interface Transport {
  link: CallerLink;
  /** The transport's own account of why the link ended, such as ssh's last lines on standard error. */
  closeReason(): Promise<string>;
  close(): void;
}

/** A runtime that has answered. */
export interface Connection extends Transport {
  hello: Extract<Event, { type: 'hello' }>;
}

export interface ConnectOptions {
  seconds: number;
  /** Aborted when the user wants no more connections. */
  signal: AbortSignal;
}

export function bareTransport(link: CallerLink): Transport {
  return { link, closeReason: () => Promise.resolve(''), close: () => link.close() };
}

export function unreachable(why: string, remedy: string): TaplineError {
  return new TaplineError('remote-unreachable', `cannot connect: ${why}`, remedy);
}

/** Performs the handshake, and closes the transport if no runtime answers. `advise` maps its error text to a remedy. */
export async function greet(
  transport: Transport,
  { seconds, signal }: ConnectOptions,
  advise: (closeReason: string) => string,
): Promise<Connection> {
  const { link } = transport;
  let timer: NodeJS.Timeout | undefined;
  let onAbort = (): void => undefined;
  try {
    signal.throwIfAborted();
    const hello = await new Promise<Connection['hello']>((resolve, reject) => {
      const silence = unreachable(
        `there was no answer in ${seconds} s`,
        `${advise('')} --remote-timeout waits longer.`,
      );
      if (Number.isFinite(seconds)) timer = setTimeout(() => reject(silence), seconds * 1000);
      signal.addEventListener('abort', (onAbort = () => reject(signal.reason as Error)));
      link.listen({
        // A serial port may still hold messages meant for the previous client.
        onMessage(event) {
          if (event.type === 'hello') resolve(event);
          else if (event.type === 'failure') reject(errorOf(event));
        },
        onClose: (fault) => reject(fault ?? connectionLost()),
      });
      link.send({ type: 'hello', protocol: PROTOCOL_VERSION });
    });
    return { ...transport, hello };
  } catch (error) {
    const closeReason = isLoss(error) ? await transport.closeReason() : undefined;
    transport.close();
    throw closeReason === undefined ? error : unreachable(closeReason || 'the connection closed', advise(closeReason));
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', onAbort);
  }
}

export function isLoss(error: unknown): boolean {
  return error instanceof TaplineError && error.code === 'connection-lost';
}
