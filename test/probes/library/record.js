// Usage: node test/probes/library/record.js [CASE or SCENE...]
// Records what the real SystemTap prints for the cases named, or for those with no recording. STAP and STAPRUN_SHELL
// are as test/conformance/README.md describes. STAPRUN_SHELL has to boot a guest: the scenes change the whole machine.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildScenes, CASES, outputOf, scriptOf } from './catalogue.js';

const { STAP = 'stap', STAPRUN_SHELL } = process.env;
const names = process.argv.slice(2);
const wanted = CASES.filter(({ name, scene, recording }) =>
  names.length > 0 ? names.includes(name) || names.includes(scene) : !existsSync(recording),
);
const scenes = [...new Set(wanted.map(({ scene }) => scene))];

function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

function record(cwd) {
  buildScenes(cwd);
  const commands = scenes.map((scene) => {
    writeFileSync(join(cwd, `${scene}.stp`), scriptOf(scene, wanted));
    // In an emulated guest, a probe on every system call takes more of the time than SystemTap allows by default.
    const args = ['-DSTP_NO_OVERLOAD', '-p4', '-m', `scene_${scene}`, `${scene}.stp`];
    spawnSync(STAP, args, { cwd, stdio: ['ignore', 'ignore', 'inherit'] });
    return `./setup.sh ${scene} && staprun ./scene_${scene}.ko -c ./${scene} >out
      echo "recorded ${scene} $? :$(base64 <out | tr -d '\\n')"\n`;
  });
  writeFileSync(join(cwd, 'run.sh'), commands.join(''));
  const screen = execFileSync(STAPRUN_SHELL, ['run.sh'], { cwd, encoding: 'utf8' });
  console.error(screen.replace(/^(recorded \w+ \d+) :.*/gm, '$1'));
  for (const { name, scene, recording } of wanted) {
    const encoded = new RegExp(`^recorded ${scene} 0 :(\\S+)`, 'm').exec(screen)?.[1] ?? '';
    const output = outputOf(name, Buffer.from(encoded, 'base64').toString());
    if (output) writeFileSync(recording, output);
    else fail(`${name}: SystemTap failed, or printed nothing`);
  }
}

if (STAPRUN_SHELL) {
  const work = mkdtempSync(join(tmpdir(), 'tapline-record-'));
  try {
    record(work);
  } finally {
    rmSync(work, { recursive: true });
  }
} else {
  fail('set STAPRUN_SHELL to a program that runs a shell script in a guest');
}
