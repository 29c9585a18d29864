// Waits for a run to end.
import { TaplineError } from '@tapline/base';
import { ask } from '../../protocol/ask.ts';
import { localLink } from './local-link.ts';

/** Gives nothing at the deadline. A run that detaches moves to another process, where the wait goes on. */
export async function endOf(name: string, deadline: number): Promise<number | undefined> {
  const link = localLink();
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<undefined>((resolve) => {
    if (deadline < Infinity) timer = setTimeout(() => resolve(undefined), Math.max(deadline - performance.now(), 0));
  });
  try {
    return (await Promise.race([ask(link, { type: 'wait', name }, 'ended'), timeUp]))?.status;
  } catch (error) {
    if (error instanceof TaplineError && error.code === 'connection-lost') return await endOf(name, deadline);
    throw error;
  } finally {
    clearTimeout(timer);
    link.close();
  }
}
