// Usage: node test/probes/process/record.js NAME...
// Records what the real SystemTap prints for the cases named, or for those with no recording, at each one's first
// optimisation level. STAP and STAPRUN_SHELL are as test/conformance/README.md describes.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BUILD_PROGRAMS, CASES } from './catalogue.js';

const { STAP = 'stap', STAPRUN_SHELL = 'sh' } = process.env;
const names = process.argv.slice(2);
const wanted = CASES.filter(({ name, recording }) =>
  names.length > 0 ? names.includes(name) : !existsSync(recording),
);

function record(cases, level, cwd) {
  execFileSync(BUILD_PROGRAMS, [cwd, '-g', level]);
  const commands = cases.map(({ name, script, program }, index) => {
    copyFileSync(script, join(cwd, `${name}.stp`));
    const args = ['-p4', '-m', `case${index}`, '-c', `./${program}`, `${name}.stp`];
    spawnSync(STAP, args, { cwd, stdio: ['ignore', 'ignore', 'inherit'] });
    return `staprun ./case${index}.ko -c ./${program} >out; echo "recorded ${name} $? :$(base64 <out | tr -d '\\n')"\n`;
  });
  writeFileSync(join(cwd, 'run.sh'), commands.join(''));
  const { stdout } = spawnSync(STAPRUN_SHELL, ['run.sh'], {
    cwd,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  for (const { name, recording } of cases) {
    const output = new RegExp(`^recorded ${name} 0 :(\\S+)$`, 'm').exec(stdout)?.[1];
    if (output) {
      writeFileSync(recording, Buffer.from(output, 'base64'));
    } else {
      console.error(`${name}: SystemTap failed, or printed nothing`);
      process.exitCode = 1;
    }
  }
}

for (const level of new Set(wanted.map(({ levels }) => levels[0]))) {
  const work = mkdtempSync(join(tmpdir(), 'tapline-record-'));
  try {
    record(
      wanted.filter(({ levels }) => levels[0] === level),
      level,
      work,
    );
  } finally {
    rmSync(work, { recursive: true });
  }
}
