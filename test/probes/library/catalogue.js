// The cases. A case's first line names its scene, the program in scenes/ that it watches. A build by SystemTap is slow,
// and so is a run in a guest, so a scene's cases are joined into one script that marks each line with its case.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const here = (...names) => join(import.meta.dirname, ...names);

function casesIn(folder) {
  const files = readdirSync(here(folder)).filter((file) => file.endsWith('.stp'));
  return files.map((file) => {
    const text = readFileSync(here(folder, file), 'utf8');
    const name = file.replace('.stp', '');
    return { name, text, scene: /^# (\w+)/.exec(text)[1], recording: here(folder, `${name}.out`) };
  });
}

/** Each must print what SystemTap printed. */
export const CASES = casesIn('cases');

/** What SystemTap cannot build for this kernel, or gets wrong. Their `#>` lines follow from what the scene does. */
export const UNRECORDED = casesIn('unrecorded');

export const SCENES = [...new Set(CASES.map(({ scene }) => scene))];

/** Cases print only whole lines, with `printf`. `@mine` passes over all but the scene's own process. */
export function scriptOf(scene, cases = CASES) {
  const marked = cases
    .filter((one) => one.scene === scene)
    .map(({ name, text }) => text.replace(/(?<!s)printf\("/g, `printf("${name}: `));
  const shared = here('scenes', `${scene}.stp`);
  return [
    `@define mine %( if (pid() != target() || execname() != "${scene}") next; %)`,
    existsSync(shared) ? readFileSync(shared, 'utf8') : '',
    ...marked,
  ].join('\n');
}

export function outputOf(name, sceneOutput) {
  const lines = sceneOutput.split(/^/m).filter((line) => line.startsWith(`${name}: `));
  return lines.map((line) => line.slice(name.length + 2)).join('');
}

export function buildScenes(folder) {
  copyFileSync(here('scenes/setup.sh'), join(folder, 'setup.sh'));
  for (const program of [...SCENES, 'nfs-tools']) {
    execFileSync('gcc', ['-static', '-o', join(folder, program), here('scenes', `${program}.c`)]);
  }
}
