// tapline-run --stdio: the run protocol on the standard streams, for a client at the far end of ssh or the like.
import { relay } from '../../protocol/relay.ts';
import { holderLinkOver } from '../../protocol/stream-link.ts';
import { withCommands } from '../caller/commands.ts';
import { localLink } from '../caller/local-link.ts';

/** The process exits when the conversation is over. If the connection drops, the run ends as if stopped. */
export function serveStandardStreams(): number {
  const runtime = withCommands(localLink(), { streams: 'relayed', flushed: () => Promise.resolve() });
  relay(holderLinkOver(process.stdin, process.stdout), runtime);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => runtime.send({ type: 'stop' }));
  return 0;
}
