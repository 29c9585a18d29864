// The cases. A case's first line names the program that it runs on, and the optimisation levels at which it holds.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const BUILD_PROGRAMS = join(import.meta.dirname, 'programs/build.sh');

export const CASES = readdirSync(join(import.meta.dirname, 'cases'))
  .filter((file) => file.endsWith('.stp'))
  .map((file) => {
    const script = join(import.meta.dirname, 'cases', file);
    const [, program, ...levels] = readFileSync(script, 'utf8').split('\n')[0].split(' ');
    return { name: file.replace('.stp', ''), script, recording: script.replace(/stp$/, 'out'), program, levels };
  });
