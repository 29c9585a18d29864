// The cases. Each watches the group of calls.c that has its name, and prints nothing for any other.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';

export const CASES = readdirSync(join(import.meta.dirname, 'cases'))
  .filter((file) => file.endsWith('.stp'))
  .map((file) => {
    const script = join(import.meta.dirname, 'cases', file);
    return { name: file.replace('.stp', ''), script, recording: script.replace(/stp$/, 'out') };
  });

/** Leaves the program `calls` in a folder. */
export function buildWorkload(folder) {
  execFileSync('gcc', ['-O1', '-o', join(folder, 'calls'), join(import.meta.dirname, 'calls.c')]);
}
