// The guests' kernels, and where their downloads are kept.
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';

export const GUEST_KERNELS = ['5.10', '6.1', '6.12', 'newest', '6.1-arm64'];

/** The guests that tests boot: 6.1, unless TAPLINE_GUESTS is `all` or lists others between commas. */
export function chosenGuests() {
  const choice = process.env.TAPLINE_GUESTS ?? '6.1';
  return choice === 'all' ? GUEST_KERNELS : choice.split(',').filter(Boolean);
}

/** Why this host cannot fetch or boot the guest, or undefined if it can. */
export function guestObstacle(kernel) {
  const qemu = kernel.endsWith('-arm64') ? 'qemu-system-aarch64' : 'qemu-system-x86_64';
  const missing = [qemu, 'cpio', 'xz', 'depmod', 'flock', 'apt-get'].filter(
    (tool) => spawnSync('sh', ['-c', 'PATH=$PATH:/usr/sbin command -v "$0"', tool]).status !== 0,
  );
  return missing.length > 0 ? `a guest needs ${missing.join(', ')}` : undefined;
}

/** Fetches the kernel if it must. `root` is its unpacked package, as `-r` takes it. */
export function guestKernel(kernel) {
  const stdio = ['ignore', 'pipe', 'inherit'];
  const home = execFileSync(join(import.meta.dirname, 'fetch.sh'), [kernel], { encoding: 'utf8', stdio }).trim();
  const root = join(home, 'root');
  const [release] = readdirSync(join(root, 'lib/modules'));
  return { home, root, release, architecture: kernel.endsWith('-arm64') ? 'arm64' : 'x86_64' };
}
