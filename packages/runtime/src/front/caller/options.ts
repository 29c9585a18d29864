// What a caller can ask of a run.
import type { Address } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import type { Signer } from '@tapline/module';
import { debugServersFor, type DownloadChoice } from '../../engine/debuginfod/consent.ts';
import { pickSettings, type RunSettings } from '../../protocol/settings.ts';
import type { PresentationOptions } from '../output/presenter.ts';

export interface RunOptions extends RunSettings, PresentationOptions {
  /** `-c` */
  command?: string;
  /** `-M`: show the run's status on the terminal, afresh after so many seconds. */
  monitorSeconds?: number;
  /** `--download-debuginfo`, until `settleDownloads` has made `debuginfod` of it. */
  downloadChoice?: DownloadChoice;
  /** `--metrics` */
  metrics?: Address;
  /** The caller's own key, when it is not on disk. */
  signer?: Signer;
}

/** The part of the options that travels to the run's holder. */
export function runSettingsOf(options: RunOptions): RunSettings {
  // Only the code that follows a run knows whether it can show progress.
  return { ...pickSettings(options), keepTotals: options.metrics && true, progress: undefined };
}

/** Asks the user, if they wanted that. */
export function settleDownloads(options: RunOptions): void {
  if (options.downloadChoice !== undefined) options.debuginfod = debugServersFor(options.downloadChoice);
  options.downloadChoice = undefined;
}

export function checkRunOptions({
  command,
  targetPid,
  detach,
  daemon,
  outputFile,
  bulk,
  rotation,
  monitorSeconds,
  json,
}: RunOptions): void {
  const toFile = outputFile !== undefined || bulk;
  if (command !== undefined && targetPid !== undefined) {
    throw usageError('-c and -x each name a target', 'Use -c to start a command, or -x for a process that is running.');
  }
  if (detach && command !== undefined) {
    throw usageError(
      'a run that detaches cannot wait for a command',
      'Start the command yourself, and give its pid with -x.',
    );
  }
  if (detach && (toFile || daemon)) {
    throw usageError(
      'a detached run keeps its output for -A',
      'To write a file in the background, use -D -o FILE without -L.',
    );
  }
  if ((daemon || rotation) && !toFile)
    throw usageError(`${daemon ? '-D' : '-S'} needs a file to write to`, 'Add -o FILE.');
  if (monitorSeconds !== undefined && json) {
    throw usageError('the monitor is for a terminal, and --json for a program', 'Give one of them.');
  }
  if (monitorSeconds !== undefined && (detach || daemon)) {
    throw usageError('a run in the background has no terminal to monitor it on', 'Use tapline-run -A NAME -M SECONDS.');
  }
}
