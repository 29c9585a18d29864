// Records which of the examples that need no -g the real SystemTap resolves:
//
//   node test/examples/resolve.js COMMAND...
//
// COMMAND runs `stap` for the 6.1 guest's kernel, in the current folder. It is given -p2 and an example's arguments.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EXAMPLES, listExamples, RESOLVED } from './catalogue.js';

const [program, ...options] = process.argv.slice(2);
if (!program) throw new Error('usage: node test/examples/resolve.js COMMAND...');

const resolved = [];
for (const { name, folder, words, needsGuru } of listExamples()) {
  if (needsGuru) continue;
  const { status, error } = spawnSync(program, [...options, '-p2', ...words], {
    cwd: join(EXAMPLES, folder),
    stdio: 'ignore',
  });
  if (error) throw error;
  console.log(`${status === 0 ? 'resolved' : 'refused '} ${name}`);
  if (status === 0) resolved.push(name);
}
writeFileSync(RESOLVED, `${JSON.stringify(resolved, null, 2)}\n`);
