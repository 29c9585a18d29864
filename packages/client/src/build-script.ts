// Builds the script that the settings name, for the target that they choose, and reports on that.
import { showProgress, withProgress } from '@tapline/base/cli';
import type { CompileRequest, PassObserver } from '@tapline/compiler';
import type { Target } from '@tapline/module';
import { buildSigned, type Built } from './build.ts';
import { keepFiles } from './keep.ts';
import type { Reporter } from './reporter.ts';
import { makeRequest } from './script/request.ts';
import { addImpliedOptions } from './servers/implied.ts';
import type { Settings } from './settings.ts';
import { targetOf } from './target.ts';

export async function buildScript(
  settings: Settings,
  operands: string[],
  reporter: Reporter,
): Promise<{ built: Built; target: Target }> {
  await addImpliedOptions(settings);
  const target = await targetOf(settings);
  const request = await makeRequest(settings, operands, target);
  const willRun = settings.lastPass === 5;
  const build = (request: CompileRequest, observer?: PassObserver): Promise<Built> =>
    buildSigned(settings, { request, target, willRun, observer, note: (text) => reporter.note(text) });

  const built = await withProgress('Building', () =>
    build(request, (pass, summary) => {
      reporter.passDone(pass, summary);
      if (pass < Math.min(settings.lastPass, 4)) showProgress(`Building: pass ${pass + 1} of 4`);
    }),
  );
  reporter.diagnose(built.diagnostics);
  if (settings.keepFiles) reporter.note(await keepFiles(request, built, build));
  return { built, target };
}
