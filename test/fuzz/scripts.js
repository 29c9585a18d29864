// The repository's own scripts, as seeds.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hostTarget } from '../../packages/module/src/host-target.ts';
import { targetOf } from './compiling.js';
import { sampleBtf, sampleProgram } from './workshop.js';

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

/** The library needs a real kernel's types, so these are the host's if it has any. */
export function targetForScripts(workshop) {
  const btf = hostTarget().read({ kind: 'btf', module: 'vmlinux' })?.bytes ?? sampleBtf(workshop);
  return targetOf({ btf, program: sampleProgram(workshop, 'sample', '-g -O2') });
}
