// The user's standing options.
import { isUtf8 } from 'node:buffer';
import { join } from 'node:path';
import { decodeSource } from '@tapline/compiler/decode';
import { readGuardedFile, stateFolders, TaplineError } from '@tapline/module';
import { isCalledAsSystemTap, parseCommandLine, systemTapFolder, usageError } from '@tapline/module/cli';
import { CLIENT } from './command.ts';
import type { Settings } from './settings.ts';
import { splitWords } from './words.ts';

export function applyRcFile(settings: Settings): void {
  if (isCalledAsSystemTap()) {
    const { SYSTEMTAP_TAPSET } = process.env;
    if (SYSTEMTAP_TAPSET) settings.libraryFolders.push(SYSTEMTAP_TAPSET);
    applyOptionsIn(join(systemTapFolder(), 'rc'), settings);
  }
  applyOptionsIn(join(stateFolders().user, 'rc'), settings);
}

function applyOptionsIn(path: string, settings: Settings): void {
  // It can name a command to run, so it is believed only if nobody else could have written it.
  const saved = readGuardedFile(path);
  if (!saved) return;
  const bytes = Buffer.from(decodeSource(saved), 'latin1');
  try {
    const [operand] = parseCommandLine(CLIENT, splitWords(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1')), settings);
    if (operand !== undefined) {
      throw usageError(`"${operand}" is not an option`, 'Keep only options there, and quote values that hold spaces.');
    }
  } catch (error) {
    if (!(error instanceof TaplineError)) throw error;
    throw new TaplineError(error.code, `${path}: ${error.message}`, error.remedy);
  }
}
