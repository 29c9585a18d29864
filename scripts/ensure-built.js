// Lets `npm start` and `npm test` work alone in a fresh clone. It may use nothing from node_modules.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

const repository = join(import.meta.dirname, '..');
const changedAt = (path) => statSync(join(repository, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

const installed =
  changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json') &&
  changedAt('node_modules/vitest') > 0;
// The build is a step of its own, so that it happens even where npm is set to ignore scripts.
const steps = [
  ...(installed ? [] : [['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']]),
  ['run', '--silent', 'build'],
];

for (const args of steps) {
  const { status } = spawnSync('npm', args, { cwd: repository, stdio: 'inherit' });
  if (status !== 0) {
    console.error(`npm ${args.join(' ')} failed. The first run needs the npm registry.`);
    process.exit(1);
  }
}
