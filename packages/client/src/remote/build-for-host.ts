// Builds the script for a remote host, here or on a server.
import { eachPassOnce, KERNEL_BTF } from '@tapline/build';
import { readLibraries } from '@tapline/build/libraries';
import type { CompileRequest, PassObserver } from '@tapline/compiler';
import { buildSigned, type Built } from '../build.ts';
import { keepFiles } from '../keep.ts';
import { Reporter } from '../reporter.ts';
import type { Settings } from '../settings.ts';
import type { Display } from './display.ts';
import { NotFetched, type RemoteTarget } from './remote-target.ts';

/** `script` is the request without its `-I` libraries, which depend on the kernel. */
export async function buildForHost(
  settings: Settings,
  script: CompileRequest,
  target: RemoteTarget,
  display: Pick<Display, 'note' | 'noteOnce' | 'recordOnce'>,
): Promise<Built> {
  const reporter = new Reporter(settings, (text) => display.note(text.trimEnd()));
  const request = { ...script, libraries: readLibraries(settings.libraryFolders, target) };
  const note = (text: string): void => reporter.note(text);
  if (settings.verbosity[4] > 0) note(`Building for ${target.release} on ${target.architecture}.`);
  // A server is told first whether the client has the kernel.
  if (settings.servers.named.length > 0) await target.fetch(KERNEL_BTF);

  // The compiler is synchronous, so the build is rerun after fetching each file that it lacked.
  async function build(request: CompileRequest, observer?: PassObserver): Promise<Built> {
    for (;;) {
      try {
        return await buildSigned(settings, { request, target, willRun: false, observer, note });
      } catch (error) {
        if (!(error instanceof NotFetched)) throw error;
        await target.fetch(error.query);
      }
    }
  }

  const report = eachPassOnce(({ pass, summary }) => reporter.passDone(pass, summary));
  const built = await build(request, (pass, summary) => report({ pass, summary }));
  new Reporter(
    settings,
    (text) => display.noteOnce(text.trimEnd()),
    (line) => display.recordOnce(line),
  ).diagnose(built.diagnostics);
  if (settings.keepFiles) note(await keepFiles(request, built, build));
  return built;
}
