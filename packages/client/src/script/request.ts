// Gathers everything that the compiler is to be given.
import { argumentBytes } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import { readLibraries } from '@tapline/build/libraries';
import type { CompileRequest, SourceFile } from '@tapline/compiler';
import { decodeSource } from '@tapline/compiler/decode';
import type { Target } from '@tapline/module';
import type { Settings } from '../settings.ts';
import { readScript, UNNAMED_SCRIPT } from './read.ts';
import { targetProgram } from './target-program.ts';

/** The operands are the script's file, unless `-e` gave the script, and then its arguments. */
export async function makeRequest(settings: Settings, operands: string[], target: Target): Promise<CompileRequest> {
  const { inlineScript, lastPass } = settings;
  return {
    script: inlineScript === undefined ? await scriptInFile(operands[0]) : inline(UNNAMED_SCRIPT, inlineScript),
    extraScripts: settings.extraScripts.map((script, index) => inline(`<extra ${index + 1}>`, script)),
    libraries: readLibraries(settings.libraryFolders, target),
    arguments: operands.slice(inlineScript === undefined ? 1 : 0).map(argumentBytes),
    options: {
      targetProgram: targetProgram(settings.run),
      ...settings.compile,
      lastPass: lastPass === 5 ? 4 : lastPass,
    },
  };
}

function scriptInFile(path: string | undefined): Promise<SourceFile> {
  if (path !== undefined) return readScript(path);
  throw usageError(
    'no script is given',
    'Name a file, use - for standard input, or use -e SCRIPT. See tapline --help.',
  );
}

function inline(name: string, script: string): SourceFile {
  return { name, text: decodeSource(Buffer.from(argumentBytes(script), 'latin1')) };
}
