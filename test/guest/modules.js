// Runs many modules in one process of a guest. Under emulation, starting Node.js costs more than most runs do.
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { runInGuest } from './index.js';

const MARK = /\0run ended: (\w+)\0/;

/**
 * `runs` are `{ bytes, options }`, for the runtime's `runModule`. Gives `{ status, stdout, stderr }` for each, with
 * the status 'refused' for a module that was not loaded. `setUp` is a shell script that runs first. The other options
 * are those of `runInGuest`.
 */
export async function runModulesInGuest(kernel, runs, { setUp = ':', ...options }) {
  const payload = options.payload ?? mkdtempSync(join(tmpdir(), 'tapline-modules-'));
  try {
    buildSync({
      entryPoints: [join(import.meta.dirname, 'run-modules.js')],
      outfile: join(payload, 'run-modules.mjs'),
      ...{ bundle: true, platform: 'node', format: 'esm', external: ['koffi', 'tar'] },
    });
    symlinkSync('/opt/node_modules', join(payload, 'node_modules'));
    runs.forEach(({ bytes }, index) => writeFileSync(join(payload, `${index}.tapl`), bytes));
    writeFileSync(join(payload, 'runs.json'), JSON.stringify(runs.map((run) => run.options ?? {})));
    const commands = { setUp, all: 'node run-modules.mjs' };
    const { all } = await runInGuest(kernel, commands, { encoding: 'latin1', ...options, payload });
    if (all.status !== 0) throw new Error(`the runs in the ${kernel} guest ended early:\n${all.stderr.slice(-4000)}`);
    const [output, errors] = [all.stdout.split(MARK), all.stderr.split(MARK)];
    return runs.map((_, index) => {
      const status = output[2 * index + 1];
      return {
        status: status === 'refused' ? status : Number(status),
        stdout: output[2 * index],
        stderr: errors[2 * index],
      };
    });
  } finally {
    if (!options.payload) rmSync(payload, { recursive: true });
  }
}
