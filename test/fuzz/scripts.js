// The repository's own scripts, as seeds.
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { kernelTypes, targetOf } from './compiling.js';
import { made } from './workshop.js';

/** `probe start` is what the scripts of the conformance suite use, to run in either engine. */
export const STARTS = ['begin', 'syscall.getpid', 'timer.profile'].map((point) => ({
  name: 'start.stp',
  text: `probe start = ${point} {}`,
}));

export function scriptsUnder(...folders) {
  return folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((file) => file.endsWith('.stp'))
      .sort()
      .map((file) => readFileSync(join(folder, file))),
  );
}

/** One program has all that the seeds probe. */
export function targetForScripts(workshop) {
  const sources = ['shapes', 'secret', 'scale', 'marks'].map((name) =>
    resolve(`test/probes/process/programs/${name}.c`),
  );
  const command = `gcc -g -O1 -Wl,-z,muldefs,--unresolved-symbols=ignore-all -o all '${sources.join("' '")}' sample.c`;
  return targetOf({ btf: kernelTypes(workshop), program: made(workshop, 'all', command) });
}
