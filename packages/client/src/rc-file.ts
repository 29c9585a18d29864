// Reads the user's default options from the `rc` file.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readGuardedFile, stateFolders, TaplineError } from '@tapline/base';
import {
  dashRemedy,
  isCalledAsSystemTap,
  parseCommandLine,
  refuseCurlyQuote,
  systemTapFolder,
  usageError,
} from '@tapline/base/cli';
import { decodeSettings } from '@tapline/compiler/decode';
import { CLIENT } from './command.ts';
import type { Settings } from './settings.ts';
import { bareText, splitWords } from './words.ts';

export function applyRcFile(settings: Settings): void {
  if (isCalledAsSystemTap()) {
    const { SYSTEMTAP_TAPSET } = process.env;
    if (SYSTEMTAP_TAPSET && !existsSync(SYSTEMTAP_TAPSET)) {
      settings.warnings.add(`SYSTEMTAP_TAPSET has no effect: there is no folder ${SYSTEMTAP_TAPSET}`);
    } else if (SYSTEMTAP_TAPSET) settings.libraryFolders.push(SYSTEMTAP_TAPSET);
    applyOptionsIn(join(systemTapFolder(), 'rc'), settings);
  }
  applyOptionsIn(join(stateFolders().user, 'rc'), settings);
}

function applyOptionsIn(path: string, settings: Settings): void {
  // The file can name a command to run, so it is refused if another user could have written it.
  const saved = readGuardedFile(path);
  if (!saved) return;
  const text = decodeSettings(saved, path);
  try {
    refuseCurlyQuote(bareText(text));
    const [operand] = parseCommandLine(CLIENT, splitWords(text), settings);
    if (operand !== undefined) {
      const remedy = dashRemedy(operand) ?? 'Keep only options there, and quote values that hold spaces.';
      throw usageError(`"${operand}" is not an option`, remedy);
    }
  } catch (error) {
    if (!(error instanceof TaplineError)) throw error;
    throw new TaplineError(error.code, `${path}: ${error.message}`, error.remedy);
  }
}
