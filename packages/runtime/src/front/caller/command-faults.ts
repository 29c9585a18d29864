// Why the program of `-c` cannot start. The shell says "not found" for most of these.
import { accessSync, constants, existsSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, withOpen } from '@tapline/base';

export type CommandFault = [reason: string, remedy: string];

/** The shell parts words at fewer kinds of space than `\s` has. */
const FIRST_WORD = /^[ \t\n]*(?:"([^"]*)"|'([^']*)'|([^ \t\n]*))/;
const PASTED = /[‘’“”\u00a0\u2007\u202f]/;

/** Nothing if its file has no fault to be seen. */
export function faultOfProgram(command: string): CommandFault | undefined {
  const [, ...spellings] = FIRST_WORD.exec(command) ?? [];
  const name = spellings.join('');
  if (PASTED.test(name)) return ['it has a curly quote or a no-break space', 'Type it again with plain ones.'];
  if (name.endsWith('\r')) return ['it ends in a carriage return', 'Save the file that gives it with LF line ends.'];
  const folders = name.includes('/') ? [''] : (process.env.PATH ?? '').split(':');
  const path = name === '' ? undefined : folders.map((folder) => join(folder, name)).find(existsSync);
  if (path === undefined) return undefined;
  try {
    if (statSync(path).isDirectory()) return [`${path} is a folder`, 'Name a program.'];
    accessSync(path, constants.X_OK);
  } catch {
    return [`${path} is not executable`, 'Run chmod +x on it, and keep it off a file system that is mounted noexec.'];
  }
  const interpreter = /^#![ \t]*([^ \t\n]+)/.exec(firstBytes(path))?.[1];
  if (interpreter?.endsWith('\r')) return [`${path} has Windows line ends`, 'Save it with LF line ends.'];
  if (interpreter === undefined || existsSync(interpreter)) return undefined;
  return [`${interpreter}, the interpreter of ${path}, does not exist`, 'Install it, or correct the #! line.'];
}

function firstBytes(path: string): string {
  const start = Buffer.alloc(256);
  const read = (file: number): string => start.toString('utf8', 0, readSync(file, start));
  return attempt(() => withOpen(openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), read)) ?? '';
}
