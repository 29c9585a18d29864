// Installs Tapline as a user would, from a fresh clone of the working tree.
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import { COUNT_SCRIPT, COUNTED, DD } from '../end-to-end/counting.ts';
import { obstacle, printed, REPOSITORY, type Sandbox } from '../support/index.ts';

/** npm's cache may be empty. This only ends a hang. */
export const NPM_TIMEOUT = { timeout: 900_000 };

export function codeBlocks(page: string, language: string): string[] {
  const blocks = readFileSync(join(REPOSITORY, page), 'utf8').matchAll(/^```(\w*)\n([^]*?)^```$/gm);
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2]);
}

/** The lines that a block's comments say it prints. */
export const promisedBy = (block: string): string[] => block.match(/(?<=# prints: ).*/g) ?? [];

/** Takes the checkout's commands off the PATH, and what `npm test` hands down out of the environment. */
export function forgetCheckout(box: Sandbox): void {
  const path = box.env.PATH.split(':').filter((folder) => !folder.includes('node_modules'));
  for (const name of Object.keys(box.env)) {
    if (/^npm_(package|lifecycle|config_local_prefix)/.test(name)) box.env[name] = undefined;
  }
  const quick = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' };
  Object.assign(box.env, quick, { PATH: path.join(':') });
}

/** Packing builds afresh, which in the checkout itself would take the commands from under other tests. */
export function freshClone(box: Sandbox): string {
  const clone = join(box.root, 'clone');
  const filter = (path: string) => !/^(\.git|node_modules|dist|test)$|\.(generated\.ts|tgz)$/.test(basename(path));
  cpSync(REPOSITORY, clone, { recursive: true, filter: (path) => path === REPOSITORY || filter(path) });
  return clone;
}

/** As after `npm ci`, without the wait. */
export function borrowDependencies(clone: string): void {
  mkdirSync(join(clone, 'node_modules'));
  for (const name of readdirSync(join(REPOSITORY, 'node_modules'))) {
    const [from, to] = [REPOSITORY, clone].map((root) => join(root, 'node_modules', name));
    // These hold relative links, which have to lead to the clone's own packages.
    if (name === '@tapline' || name === '.bin') cpSync(from, to, { recursive: true, verbatimSymlinks: true });
    else if (!name.startsWith('.')) symlinkSync(from, to);
  }
}

export async function pack(box: Sandbox, clone: string, ...args: string[]): Promise<string> {
  return join(clone, (await box.must(['npm', 'pack', ...args], { cwd: clone })).trim());
}

export async function commitAll(box: Sandbox, clone: string): Promise<string> {
  const git = 'git -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false';
  await box.must(['sh', '-ec', `git init -q; git add -A; ${git} commit -qm all`], { cwd: clone });
  return `git+file://${clone}`;
}

/** Into the test's folder, whose commands then come first on the PATH. */
export async function installHere(box: Sandbox, what: string): Promise<void> {
  await box.must(['npm', 'install', '--prefix', box.folder, what]);
  box.env.PATH = `${box.path('node_modules/.bin')}:${box.env.PATH}`;
}

export async function installGlobally(box: Sandbox, ...what: string[]): Promise<void> {
  const prefix = join(box.root, 'prefix');
  await box.must(['npm', 'install', '--global', '--prefix', prefix, ...what]);
  box.env.PATH = `${prefix}/bin:${box.env.PATH}`;
}

export async function expectCommandsWork(box: Sandbox): Promise<void> {
  const server = await box.startServer();
  await box.must(['tapline', server.use, '--trust-servers=ssl,signer,no-prompt']);
  await box.must(['tapline', server.use, '-p4', '-m', 'sum', '-e', 'probe oneshot { println(6 * 7) }']);
  expect(await box.taplineRun('sum.tapl')).toEqual(printed('42\n'));
  expect(await box.must(['tapline', '--example'])).toMatch(/^\S+ +\w/m);
  expect(await box.must(['tapline-profile', 'list', '--json'])).toBe('[]\n');
  if (obstacle('ebpf')) return;

  box.write('count.stp', COUNT_SCRIPT);
  expect(await box.tapline('count.stp', '-c', DD)).toEqual(printed(COUNTED));
  await box.must(['tapline', server.use, '-p4', '-m', 'count', 'count.stp']);
  expect(await box.taplineRun('count.tapl', '-c', DD)).toEqual(printed(COUNTED));
  const busy = ['dd', 'if=/dev/urandom', 'of=/dev/null', 'bs=1M', 'count=50', 'status=none'];
  await box.must(['tapline-profile', 'record', '-o', 'dd.profile', '--', ...busy]);
  await box.must(['tapline-profile', 'flame', 'dd.profile', '-o', 'dd.html']);
  expect(box.read('dd.html')).toContain('vfs_read');
}
