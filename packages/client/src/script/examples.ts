// The example scripts that ship beside the client's bundle. The first line of each says what it shows.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { closestName } from '@tapline/base';
import { renderTable, usageError } from '@tapline/base/cli';
import type { Settings } from '../settings.ts';

const folder = (): string => fileURLToPath(new URL('../examples', import.meta.url));

const pathOf = (name: string): string => join(folder(), `${name}.stp`);

function exampleNames(): string[] {
  return readdirSync(folder())
    .flatMap((file) => /^(.+)\.stp$/.exec(file)?.[1] ?? [])
    .sort();
}

/** Gives the exit status. */
export function listExamples(): number {
  const rows = exampleNames().map((name) => [name, /^\/\/ (.*)/.exec(readFileSync(pathOf(name), 'utf8'))?.[1] ?? '']);
  const advice = `Run one with: tapline --example NAME\nEach begins with its options. They are in ${folder()}\n`;
  process.stdout.write(`${renderTable(['NAME', 'SHOWS'], rows)}\n${advice}`);
  return 0;
}

/** The path of the example that the first operand names, with or without `.stp`. */
export function findExample({ inlineScript }: Settings, [given = '', ...scriptArguments]: string[]): string {
  if (inlineScript !== undefined) {
    throw usageError('--example names the script, and so does another option', 'Add to an example with -E SCRIPT.');
  }
  const [name, names] = [given.replace(/\.stp$/, ''), exampleNames()];
  if (!names.includes(name)) {
    const closest = closestName(name, names);
    const remedy = `${closest ? `Did you mean ${closest}? ` : ''}tapline --example lists them all.`;
    throw usageError(`there is no example '${given}'`, remedy);
  }
  const [usage, operands = ''] = /tapline --example \S+((?: [A-Z]+)*).*/.exec(readFileSync(pathOf(name), 'utf8')) ?? [];
  if (scriptArguments.length < operands.split(' ').length - 1) {
    throw usageError(`the example ${name} needs${operands}`, `Call it as: ${usage}`);
  }
  return pathOf(name);
}
