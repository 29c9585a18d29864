// Builds the examples that SystemTap resolves, unchanged, with the built client.
import { execFile } from 'node:child_process';
import { cpSync, readFileSync, renameSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { EXAMPLES, listExamples, RESOLVED } from './catalogue.js';

const COMMANDS = join(import.meta.dirname, '..', '..', 'node_modules', '.bin');

/** Puts each module in `work`/modules. Gives the examples, each with its `module` or else with its `refusal`. */
export async function buildExamples(work, kernel, wanted) {
  const env = { ...process.env, TAPLINE_DIR: join(work, 'state'), TAPLINE_SYSTEM_DIR: join(work, 'system') };
  const run = (command, args, cwd) => promisify(execFile)(join(COMMANDS, command), args, { env, cwd });
  const resolved = JSON.parse(readFileSync(RESOLVED, 'utf8'));
  const examples = listExamples().filter(({ name }) => resolved.includes(name) && wanted.test(name));
  const debugPackage = process.env.TAPLINE_KERNEL_DEBUG;
  await run('tapline-server', ['kernels', 'add', kernel.root, ...(debugPackage ? [debugPackage] : [])]);
  // The client writes a module in the current folder, so it works in a copy.
  cpSync(EXAMPLES, join(work, 'examples'), { recursive: true });

  const waiting = [...examples];
  const buildInTurn = async () => {
    for (let example; (example = waiting.shift());) {
      const name = example.name.replace(/\.stp$/, '').replace(/\W/g, '_');
      const folder = join(work, 'examples', example.folder);
      try {
        await run('tapline', ['-p4', '-w', '-r', kernel.release, '-m', name, ...example.words], folder);
        example.module = `${name}.tapl`;
        renameSync(join(folder, example.module), join(work, 'modules', example.module));
      } catch (error) {
        example.refusal = String(error.stderr ?? error).split('\n')[0];
      }
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, buildInTurn));
  return examples;
}
