// Decides where a script is built: here, or on a server.
import { TaplineError } from '@tapline/base';
import type { BuildResult } from '@tapline/build';
import type { CompileRequest, PassObserver } from '@tapline/compiler';
import { peekModule, type Signer, type Target } from '@tapline/module';
import { buildLocally } from './local-build.ts';
import type { ServerSettings } from './options/servers.ts';
import { ANY_SERVER } from './servers/names.ts';
import type { Settings } from './settings.ts';

/** `signer` is the user's own key, if that signed it. */
export type Built = BuildResult & { signer?: Signer };

export interface Job {
  request: CompileRequest;
  target: Target;
  /** Whether it is to run on this host, which then has to trust its signer. */
  willRun: boolean;
  observer?: PassObserver;
  note(text: string): void;
}

export async function buildSigned(settings: Settings, job: Job): Promise<Built> {
  const { debuginfod, hideWarnings } = settings.run;
  if (!debuginfod) return buildWherever(settings, job);
  const { withDownloads } = await import('./debug-downloads.ts');
  const warn = (text: string): void => (hideWarnings ? undefined : job.note(`WARNING: ${text}`));
  return buildWherever(settings, { ...job, target: withDownloads(job.target, debuginfod, warn) });
}

async function buildWherever({ servers, verbosity }: Settings, job: Job): Promise<Built> {
  const buildOn = async (named: ServerSettings['named']): Promise<Built> =>
    (await import('./servers/remote-build.ts')).buildRemotely({ ...servers, named }, job, verbosity[4] > 0);
  if (servers.named.length > 0) return buildOn(servers.named);

  const built = await buildLocally(job, servers.cache);
  if (servers.forKernelParts && built.outcome === 'module' && peekModule(built.bytes).description.target) {
    return buildOn([ANY_SERVER]);
  }
  if (!servers.onError || !mayBuildElsewhere(built)) return built;
  job.note('The build failed here. Trying a server.');
  try {
    return await buildOn([ANY_SERVER]);
  } catch (error) {
    if (!(error instanceof TaplineError)) throw error;
    // If no server can build it either, the local failure is the one to report.
    job.note(`tapline: ${error.message}`);
    return built;
  }
}

/** Whether a server might succeed: it may have a kernel or library that this host lacks, but it parses the same way. */
function mayBuildElsewhere(built: Built & { lastPassDone: number }): boolean {
  return built.outcome === 'failed' && built.lastPassDone >= 1;
}
