// The job that each kind of installation has to do.
import { join } from 'node:path';
import { COUNT_SCRIPT } from '../end-to-end/counting.ts';
import type { Sandbox } from '../support/index.ts';

/** Leaves count.tapl and server.pem. */
export async function buildOnServer(box: Sandbox): Promise<void> {
  const server = await box.startServer();
  await box.must(['tapline', server.use, '--trust-servers=ssl,no-prompt']);
  await box.must(['tapline', server.use, '-p4', '-m', 'count', '-e', COUNT_SCRIPT]);
  await box.must(['cp', join(box.userFolder, 'ssl/cert.pem'), 'server.pem']);
}
