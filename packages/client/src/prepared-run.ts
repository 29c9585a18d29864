// Builds a script for one host, and leaves the run to a caller that reads its output itself.
import { TaplineError } from '@tapline/base';
import type { Option } from '@tapline/base/cli';
import type { Architecture } from '@tapline/module';
import { localLink, withCommands, type CallerLink } from '@tapline/runtime/protocol';
import { buildScript } from './build-script.ts';
import type { Built } from './build.ts';
import { serverOptions } from './options/servers.ts';
import { applyRcFile } from './rc-file.ts';
import { parseAddress } from './remote/address.ts';
import { buildForHost } from './remote/build-for-host.ts';
import { remoteOptions } from './remote/options.ts';
import { explainFailure } from './remote/outcome.ts';
import { RemoteTarget } from './remote/remote-target.ts';
import { connect } from './remote/transports/connect.ts';
import type { Connection } from './remote/transports/transport.ts';
import { Reporter } from './reporter.ts';
import { makeRequest } from './script/request.ts';
import { defaultSettings, type Settings } from './settings.ts';

export interface PreparedRun {
  /** Ready for `load`. */
  link: CallerLink;
  bytes: Uint8Array;
  release: string;
  architecture: Architecture;
  /** Rewrites a run's failure as an error for the user. */
  explain(error: unknown): Promise<unknown>;
  close(): void;
}

const ABOUT_PLACES = /^(use-server.*|fingerprint|client-(certificate|key)|remote|remote-timeout)$/;

/** The options that say where to build and where to run. */
export const placeOptions: Option<Settings>[] = [...serverOptions, ...remoteOptions]
  .filter(({ long = '' }) => ABOUT_PLACES.test(long))
  .map((option) => (option.long === 'remote' ? { ...option, help: option.help.replace(/;.*/, '') } : option));

/** Takes only the server options from the `rc` file. The rest are meant for the user's own scripts. */
export function settingsOfRcFile(): Settings {
  const standing = defaultSettings();
  applyRcFile(standing);
  return { ...defaultSettings(), servers: standing.servers };
}

/** The operands are the script's file and its arguments. The host is the first `--remote`, or else this one. */
export async function prepareRun(settings: Settings, operands: string[], signal: AbortSignal): Promise<PreparedRun> {
  const [source] = settings.remote.sources;
  if (source && 'uri' in source) return prepareRemotely(settings, operands, source.uri, signal);
  const { built, target } = await buildScript(settings, operands, new Reporter(settings));
  const bytes = moduleOf(built, target.release);
  const link = withCommands(localLink(built.signer), { streams: 'shared', flushed: () => Promise.resolve() });
  const { release, architecture } = target;
  return { link, bytes, release, architecture, explain: (error) => Promise.resolve(error), close: () => link.close() };
}

async function prepareRemotely(
  settings: Settings,
  operands: string[],
  uri: string,
  signal: AbortSignal,
): Promise<PreparedRun> {
  const address = parseAddress(uri);
  let connection: Connection | undefined;
  let built: Built | undefined;
  const close = (): void => connection?.close();
  const explain = async (error: unknown): Promise<TaplineError> => {
    const { code, message, remedy } = await explainFailure(error, connection, built);
    return new TaplineError(code, `${uri}: ${message}`, remedy);
  };
  try {
    connection = await connect(address, { seconds: settings.remote.timeoutSeconds, signal });
    const target = new RemoteTarget(connection, settings.servers.cache);
    const note = (text: string): void => new Reporter(settings).note(text);
    built = await buildForHost(settings, await makeRequest(settings, operands, target), target, {
      note,
      noteOnce: note,
      recordOnce: note,
    });
    const { release, architecture } = target;
    return { link: connection.link, bytes: moduleOf(built, release), release, architecture, explain, close };
  } catch (error) {
    throw await explain(error).finally(close);
  }
}

function moduleOf(built: Built, release: string): Uint8Array {
  if (built.outcome === 'module') return built.bytes;
  throw new TaplineError('script-failed', `the script does not build for ${release}`, 'The errors above say why.');
}
