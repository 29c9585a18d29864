// Runs commands, as root, on a real Debian kernel under QEMU.
import { execFile, execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { installPackages, installProgram } from './install.js';
import { guestKernel } from './kernels.js';

export { chosenGuests, GUEST_KERNELS, guestKernel, guestObstacle } from './kernels.js';

/** For a test or hook that boots a guest: it may have to fetch it, and wait for others. It only ends a hang. */
export const GUEST_TIMEOUT_MS = 3_600_000;

/** Gives the guest's console. It is booted once: a lock-up, an oops or a panic fails the test. */
async function boot(...args) {
  const { stdout } = await promisify(execFile)(join(import.meta.dirname, 'boot.sh'), args, { maxBuffer: Infinity });
  return stdout;
}

async function buildOverlay(overlay, kernel, scripts, { payload, state, packages = ['runtime'], programs = [] }) {
  for (const folder of ['payload', 'commands', 'opt/bin']) mkdirSync(join(overlay, folder), { recursive: true });
  cpSync(join(import.meta.dirname, 'init.sh'), join(overlay, 'init'));
  if (payload) cpSync(payload, join(overlay, 'payload'), { recursive: true, verbatimSymlinks: true });
  if (state) cpSync(state, join(overlay, 'root/.tapline'), { recursive: true });
  await installPackages(overlay, packages, kernel);
  for (const path of programs) installProgram(overlay, path, kernel);
  scripts.forEach(([name, script], index) =>
    writeFileSync(join(overlay, `commands/${index}`), `# ${name}\n${script}\n`),
  );
}

/** An emulated machine on a busy host stands still for seconds, and a run with a timer rightly says so. */
const withoutStalls = (stderr) => stderr.replace(/^WARNING: Skipped \d+ timer tick.*\n/gm, '');

/**
 * Runs each shell script of `commands`, an object, in order and in one boot. Gives `{ status, stdout, stderr }` under
 * each one's name. The options:
 *
 *   payload   a folder, which becomes their working directory, /payload
 *   state     a TAPLINE_DIR, which becomes root's, so that the guest trusts what was signed with it
 *   packages  the built packages to install; by default ['runtime']
 *   programs  paths of this host's programs to put on the PATH
 *   port      the path of a socket, which leads to the guest's /dev/vport*
 *   nodes     how many NUMA nodes it has: 1, the default, or 2
 *   seconds   how long the guest may run; by default 600
 *   silence   for commands that are each short: the seconds without a sign of life that count as a lock-up
 *   encoding  of the output; by default UTF-8
 */
export async function runInGuest(kernel, commands, options = {}) {
  const scripts = Object.entries(commands);
  const work = mkdtempSync(join(tmpdir(), 'tapline-guest-'));
  try {
    const overlay = join(work, 'overlay');
    await buildOverlay(overlay, guestKernel(kernel), scripts, options);
    const screen = await boot(
      kernel,
      overlay,
      String(options.seconds ?? 600),
      options.port ?? '',
      String(options.nodes ?? 1),
      String(options.silence ?? ''),
    );
    const start = screen.lastIndexOf('guest-results\n');
    const end = screen.lastIndexOf('guest-finished');
    if (end < 0) throw new Error(`the ${kernel} guest did not finish. Its console ends:\n${screen.slice(-8000)}`);
    const input = Buffer.from(screen.slice(start + 'guest-results\n'.length, end), 'base64');
    execFileSync('tar', ['-xz', '-C', work], { input });
    const read = (file) => readFileSync(join(work, file), options.encoding ?? 'utf8');
    return Object.fromEntries(
      scripts.map(([name], index) => [
        name,
        {
          status: Number(read(`${index}.status`)),
          stdout: read(`${index}.out`),
          stderr: withoutStalls(read(`${index}.err`)),
        },
      ]),
    );
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
