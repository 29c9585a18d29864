// Where the script comes from.
import { type Option, usageError } from '@tapline/base/cli';
import type { Settings } from '../settings.ts';

export const scriptOptions: Option<Settings>[] = [
  {
    short: 'e',
    value: 'SCRIPT',
    help: 'take the script from the command line',
    apply(settings, script) {
      if (settings.inlineScript !== undefined) throw usageError('-e is given twice', 'Add further scripts with -E.');
      settings.inlineScript = script;
    },
  },
  {
    short: 'E',
    value: 'SCRIPT',
    help: 'add this script to the main one; may be repeated',
    apply: (settings, script) => settings.extraScripts.push(script),
  },
  {
    long: 'example',
    help: 'run the example that the first operand names, or list the examples',
    apply: (settings) => (settings.example = true),
  },
  {
    short: 'I',
    value: 'DIR',
    help: "add a folder's .stp and .stpm files to the library; may be repeated",
    apply: (settings, folder) => settings.libraryFolders.push(folder),
  },
];
