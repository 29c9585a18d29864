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

/** On `shapes`, which calls its library once. */
export const LINKAGE = {
  text: `probe process.plt("sca*") { printdln(" ", $$name, ppfunc(), int_arg(1), int_arg(2)) }
         probe process.plt("scale").return { printdln(" ", $$name, @entry(int_arg(1)), $return & 0xffffffff) }`,
  output: 'scale scale 7 3\nscale 7 21\n',
};
