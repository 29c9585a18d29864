// Usage: node test/probes/system-calls/record.js
// Records what the real SystemTap prints for every case. Its builds are slow, so one module holds them all.
// STAP and STAPRUN_SHELL are as test/conformance/README.md describes.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildWorkload, CASES } from './catalogue.js';

const { STAP = 'stap', STAPRUN_SHELL = 'sh' } = process.env;
const cwd = mkdtempSync(join(tmpdir(), 'tapline-record-'));
const run = (...command) => execFileSync(...command, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

try {
  buildWorkload(cwd);
  writeFileSync(join(cwd, 'cases.stp'), CASES.map(({ script }) => readFileSync(script, 'utf8')).join(''));
  // In an emulated guest, so many probes take more of the time than SystemTap allows by default.
  run(STAP, ['-DSTP_NO_OVERLOAD', '-p4', '-m', 'cases', 'cases.stp']);
  const commands = CASES.map(
    ({ name }) =>
      `staprun ./cases.ko -c './calls ${name}' >out; echo "recorded ${name} $? :$(base64 <out | tr -d '\\n')"\n`,
  );
  writeFileSync(join(cwd, 'run.sh'), commands.join(''));
  const screen = run(STAPRUN_SHELL, ['run.sh']);
  for (const { name, recording } of CASES) {
    const output = new RegExp(`^recorded ${name} 0 :(\\S+)$`, 'm').exec(screen)?.[1];
    if (!output) throw new Error(`${name}: SystemTap failed, or printed nothing:\n${screen}`);
    writeFileSync(recording, Buffer.from(output, 'base64'));
  }
} finally {
  rmSync(cwd, { recursive: true });
}
