// Changing this process's user and groups.
import { readdirSync, readFileSync } from 'node:fs';
import { getSystemErrorName } from 'node:util';
import { errorReason, TaplineError } from '@tapline/base';
import type { Account } from '@tapline/module/accounts';

export async function becomeAccount(account: Account): Promise<void> {
  try {
    // Node.js has this, and its published types do not.
    (process as unknown as { initgroups(user: string, group: number): void }).initgroups(account.name, account.gid);
  } catch (error) {
    if (!errorReason(error).includes('io_uring')) throw error;
    return becomeThroughLibc(account);
  }
  process.setgid?.(account.gid);
  process.setuid?.(account.uid);
}

/**
 * Drops privileges through libc. An io_uring polling thread keeps its original credentials, and a Node.js linked to the
 * system's libuv, as Debian's is, cannot tell whether one exists, so its setuid always refuses. This checks for one.
 */
async function becomeThroughLibc({ name, uid, gid }: Account): Promise<void> {
  const { default: koffi } = await import('koffi');
  const threads = readdirSync('/proc/self/task').map((id) => readFileSync(`/proc/self/task/${id}/comm`, 'latin1'));
  if (threads.some((thread) => thread.startsWith('iou-sqp'))) {
    const message = `the server cannot become ${name}, because Node.js uses an io_uring that would keep root's rights`;
    throw new TaplineError('not-configured', message, 'Start it with UV_USE_IO_URING=0 in its environment.');
  }
  const libc = koffi.load(null);
  const call = (declaration: string, ...args: (string | number)[]): void => {
    if (libc.func(declaration)(...args) === 0) return;
    const message = `the server cannot become ${name}: ${getSystemErrorName(-koffi.errno())}`;
    throw new TaplineError('not-root', message, 'It needs CAP_SETUID and CAP_SETGID.');
  };
  call('int initgroups(const char *, uint32_t)', name, gid);
  call('int setgid(uint32_t)', gid);
  call('int setuid(uint32_t)', uid);
}
