// @ts-check
// Lets `npm start`, `npm test` and `npm pack` work alone in a fresh clone. It may use nothing from node_modules.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

const repository = join(import.meta.dirname, '..');
/** @param {string} path */
const changedAt = (path) => statSync(join(repository, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// As one of npm's own steps, this must not undo the installation that npm has just made.
const installed = process.argv.includes('--to-pack')
  ? changedAt('node_modules/esbuild') > 0
  : changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json') &&
    changedAt('node_modules/vitest') > 0;

/**
 * @param {string} program
 * @param {string[]} args
 */
function step(program, args, remedy = '') {
  if (spawnSync(program, args, { cwd: repository, stdio: 'inherit' }).status === 0) return;
  console.error(`${program} ${args.join(' ')} failed. ${remedy}`);
  process.exit(1);
}

// docs/guides/deploy.md says what npm gets wrong here. The first variable marks the npm that prepares a clone.
const { _PACOTE_NO_PREPARE_, npm_config_global, npm_config_location, npm_config_install_links } = process.env;
const isGlobal = npm_config_global === 'true' || npm_config_location === 'global';
if (!installed && _PACOTE_NO_PREPARE_ && isGlobal && npm_config_install_links !== 'true') {
  console.error('npm would install a link to a temporary clone, and then remove the clone.');
  console.error('Have it install a copy: npm install --global --install-links git+URL');
  process.exit(1);
}

// The npm that started this hands its own options down, such as --global and --dry-run.
const HERE = [
  '--global=false',
  '--location=project',
  '--install-links=false',
  '--dry-run=false',
  `--prefix=${repository}`,
];
const install = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', ...HERE];
if (!installed) step('npm', install, 'The first run needs the npm registry.');
// The build is a step of its own, so that it happens even where npm is set to ignore scripts.
step(process.execPath, ['--import', './scripts/typescript.js', 'scripts/build.ts']);
