// The client's main flow, from its arguments to its exit status.
import { parseCommandLine, usageError } from '@tapline/base/cli';
import { printFailure } from '@tapline/runtime/json-lines';
import { checkRunOptions, settleDownloads } from '@tapline/runtime/options';
import { buildScript } from './build-script.ts';
import { CLIENT } from './command.ts';
import { saveModule } from './keep.ts';
import { applyRcFile } from './rc-file.ts';
import { Reporter } from './reporter.ts';
import { findExample, listExamples } from './script/examples.ts';
import { splitShebangOptions } from './script/shebang.ts';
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
  return buildAndRun(settings, operands);
}

/** Checks and defaults that depend on more than one option. */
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

/** Takes the script as far as the settings ask, and gives the exit status. */
async function buildAndRun(settings: Settings, operands: string[]): Promise<number> {
  const reporter = new Reporter(settings);
  const { built } = await buildScript(settings, operands, reporter);
  if (built.outcome === 'failed') return 1;
  if (built.outcome === 'listing') {
    process.stdout.write(built.listing, 'latin1');
    return 0;
  }

  const willRun = settings.lastPass === 5;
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
