// Scripts that are run as commands.
import { readFileSync, statSync } from 'node:fs';
import { splitWords } from '../words.ts';

/** For `#!/usr/bin/tapline -v -w`, the kernel passes `-v -w` as one argument, and then the script's path. */
export function splitShebangOptions(args: string[]): string[] {
  const [options, script, ...rest] = args;
  if (options === undefined || script === undefined || !/^-.*\s/.test(options)) return args;
  const line = firstLine(script);
  return line.startsWith('#!') && line.trimEnd().endsWith(options.trimEnd())
    ? [...splitWords(options), script, ...rest]
    : args;
}

function firstLine(path: string): string {
  try {
    return statSync(path).isFile() ? (readFileSync(path, 'utf8').split('\n', 1)[0] ?? '') : '';
  } catch {
    return '';
  }
}
