// The client's work, from its arguments to its exit status.
import type { CompileRequest, PassObserver } from '@tapline/compiler';
import type { Target } from '@tapline/module';
import { parseCommandLine, showProgress, usageError, withProgress } from '@tapline/module/cli';
import { runningKernel } from '@tapline/runtime/kernel';
import { checkRunOptions, settleDownloads } from '@tapline/runtime/options';
import { printFailure } from '@tapline/runtime/json-lines';
import { chooseTarget } from '@tapline/server/kernels';
import { buildSigned, type Built } from './build.ts';
import { CLIENT } from './command.ts';
import { keepFiles } from './keep.ts';
import { applyRcFile } from './rc-file.ts';
import { Reporter } from './reporter.ts';
import { saveModule } from './save.ts';
import { findExample, listExamples } from './script/examples.ts';
import { makeRequest } from './script/request.ts';
import { splitShebangOptions } from './script/shebang.ts';
import { addImpliedOptions } from './servers/implied.ts';
import { defaultSettings, type Settings } from './settings.ts';

export async function runClient(args: string[]): Promise<number> {
  const settings = defaultSettings();
  applyRcFile(settings);
  const operands = parseCommandLine(CLIENT, splitShebangOptions(args), settings);
  // Only a run gives JSON lines.
  settings.run.json = settings.servers.json && !settings.action && settings.lastPass === 5;
  try {
    return await perform(settings, operands);
  } catch (error) {
    if (settings.run.json) printFailure(error, settings.run);
    throw error;
  }
}

async function perform(settings: Settings, operands: string[]): Promise<number> {
  reviewOptions(settings);
  if (settings.action) return settings.action(settings, operands);
  if (settings.example) {
    if (operands.length === 0 && settings.inlineScript === undefined) return listExamples();
    operands[0] = findExample(settings, operands);
  }
  if (settings.remote.sources.length > 0)
    return (await import('./remote/run-remotely.ts')).runRemotely(settings, operands);
  await addImpliedOptions(settings);
  return buildAndRun(settings, operands);
}

/** What can be settled only once every option is known. */
function reviewOptions(settings: Settings): void {
  const { run, compile, warnings } = settings;
  if (settings.flightRecorder) run[run.outputFile === undefined ? 'detach' : 'daemon'] = true;
  checkRunOptions(run);
  settleDownloads(run);
  if (run.metrics) compile.wholeStatistics = true;
  if (settings.suppressTimeLimits && !compile.guru) {
    throw usageError('--suppress-time-limits needs guru mode', 'Add -g, or raise the limit with -D MAXACTION=N.');
  }
  if (!run.hideWarnings) {
    new Reporter(settings).diagnose([...warnings].map((message) => ({ severity: 'warning', message })));
  }
}

export function targetOf(settings: Settings): Promise<Target> {
  const { named, onError } = settings.servers;
  const kernel = process.env.SYSTEMTAP_RELEASE || undefined;
  return chooseTarget(
    { kernel, ...settings.targetChoice, serverMayKnow: named.length > 0 || onError },
    runningKernel(),
  );
}

/** Takes the script as far as the settings ask, and gives the exit status. */
export async function buildAndRun(settings: Settings, operands: string[]): Promise<number> {
  const reporter = new Reporter(settings);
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
  if (settings.keepFiles) reporter.note(`Keeping temporary directory "${await keepFiles(request, built, build)}"`);
  if (built.outcome === 'failed') return 1;
  if (built.outcome === 'listing') {
    process.stdout.write(built.listing, 'latin1');
    return 0;
  }

  const file = settings.moduleFile ?? `${built.name}.tapl`;
  if (!willRun || settings.moduleFile) saveModule(file, built.bytes);
  if (!willRun) {
    process.stdout.write(`${file}\n`);
    return 0;
  }
  const { runModule } = await import('@tapline/runtime');
  if (settings.verbosity[5] > 0) reporter.note('Pass 5: starting run.');
  const status = await runModule(built.bytes, { ...settings.run, signer: built.signer });
  reporter.passDone(5, status === 0 ? 'run completed' : 'run failed');
  return status;
}
