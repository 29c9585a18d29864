// Everything that a run has in the kernel is held by a descriptor and by nothing else: none of it is pinned.
import { close } from 'node:fs';

/** Closing a probe waits for a grace period, so all are closed side by side, off the main thread. */
export async function closeAll(fds: number[]): Promise<void> {
  await Promise.all(fds.map((fd) => new Promise((resolve) => close(fd, resolve))));
}
