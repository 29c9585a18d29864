// Lets `npm start`, `npm test` and `npm pack` work alone in a fresh clone. It may use nothing from node_modules.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

const repository = join(import.meta.dirname, '..');
const changedAt = (path) => statSync(join(repository, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// As one of npm's own steps, this must not undo the installation that npm has just made.
const installed = process.argv.includes('--to-pack')
  ? changedAt('node_modules/esbuild') > 0
  : changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json') &&
    changedAt('node_modules/vitest') > 0;

function step(program, args, remedy = '') {
  if (spawnSync(program, args, { cwd: repository, stdio: 'inherit' }).status === 0) return;
  console.error(`${program} ${args.join(' ')} failed. ${remedy}`);
  process.exit(1);
}

// For `npm install --global git+URL`, npm links its temporary clone into the global folder, and then removes the clone.
if (!installed && process.env._PACOTE_NO_PREPARE_ && process.env.npm_config_global === 'true') {
  console.error('npm cannot build a package from git while it installs it globally.');
  console.error('Take two steps: npm install --global "./$(npm pack --silent git+URL)"');
  process.exit(1);
}

// The npm that started this hands its own options down, such as --global and --dry-run.
const HERE = ['--global=false', '--location=project', '--dry-run=false', `--prefix=${repository}`];
const install = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', ...HERE];
if (!installed) step('npm', install, 'The first run needs the npm registry.');
// The build is a step of its own, so that it happens even where npm is set to ignore scripts.
step(process.execPath, ['scripts/build.js']);
