// The process that `tapline-server start` leaves running. Its starter sends the plan, and waits for a report.
import { once } from 'node:events';
import { TaplineError, withTrueCause } from '@tapline/base';
import { refuseDebugger } from '@tapline/base/cli';
import { asRefusal } from '../protocol/messages.ts';
import type { Plan, Report } from './plan.ts';

/** The starter may have been interrupted, which is no reason to stop. */
function report(message: Report): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, resolve));
}

refuseDebugger();
const [plan] = (await once(process, 'message')) as [Plan];
process.title = `tapline-server ${plan.options.nickname ?? ''}`.trim();
let reported: Promise<unknown> | undefined;
try {
  // Loading the server opens many files at once, and a limit that forbids that is reported like any other fault.
  const { serve } = await import('./serve.ts');
  await serve(plan, (started) => void (reported = report(started)));
  await reported;
  process.exit(0);
} catch (failure) {
  const error = withTrueCause(failure);
  if (!(error instanceof TaplineError)) throw error;
  await report({ refusal: asRefusal(error) });
  process.exit(1);
}
