// Reads a configuration file's `VARIABLE=VALUE` lines. No shell ever sees them.
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { closestName, readGuardedFile, TaplineError } from '@tapline/base';
import { refuseCurlyQuote } from '@tapline/base/cli';
import { decodeSettings } from '@tapline/compiler/decode';
import { findAccount } from '@tapline/module/accounts';

export interface Assignment {
  variable: string;
  /** `+=` */
  adds: boolean;
  /** Empty stands for the default. */
  value: string;
  /** Makes a path absolute: `~` is a home folder, and the rest is taken from the file's own folder. */
  path: (text: string) => string;
}

/** Returns whether the file exists. What `assign` throws is given the line's position. */
export function readAssignments(file: string, variables: string[], assign: (assignment: Assignment) => void): boolean {
  const saved = readGuardedFile(file);
  if (!saved) return false;
  const lines = decodeSettings(saved, file).split(/\r|\n/);
  const path = (text: string): string => resolve(dirname(file), withHome(text));
  lines.forEach((line, index) => {
    try {
      if (!/^\s*(#|$)/.test(line)) assign({ ...parseLine(line, variables), path });
    } catch (error) {
      if (!(error instanceof TaplineError)) throw error;
      throw new TaplineError('not-configured', `${file}:${index + 1}: ${error.message}`, error.remedy);
    }
  });
  return true;
}

function parseLine(line: string, variables: string[]): Omit<Assignment, 'path'> {
  const [, variable, plus, text = ''] = /^(\w+)\s*(\+?)=(.*)$/.exec(line.trim()) ?? [];
  if (variable === undefined) {
    const remedy = 'Write VARIABLE=VALUE, or begin a comment with #. This is not a shell script.';
    throw new TaplineError('not-configured', 'this line is not an assignment', remedy);
  }
  if (!variables.includes(variable)) {
    const closest = closestName(variable.toUpperCase(), variables);
    const remedy = closest ? `Did you mean ${closest}?` : `This file takes: ${variables.join(', ')}.`;
    throw new TaplineError('not-configured', `unknown variable ${variable}`, remedy);
  }
  refuseCurlyQuote(text.trim().charAt(0));
  const quoted = /^(['"])(.*)\1$/.exec(text.trim())?.[2];
  if (quoted === undefined && /\s#/.test(text)) {
    const remedy = 'Put a comment on a line of its own. If the # belongs to the value, put the value in quotes.';
    throw new TaplineError('not-configured', `the value of ${variable} seems to end in a comment`, remedy);
  }
  return { variable, adds: plus === '+', value: quoted ?? text.trim() };
}

function withHome(path: string): string {
  const [, user, rest = ''] = /^~([^/]*)(.*)$/.exec(path) ?? [];
  if (user === undefined) return path;
  const home = user === '' ? homedir() : findAccount(user)?.home;
  if (home !== undefined) return join(home, rest);
  throw new TaplineError('not-configured', `there is no user "${user}" for ${path}`, 'Write the path in full.');
}
