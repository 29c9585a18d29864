// Fetches one file, in a process of its own, because neither the compiler nor a handler can wait for the event loop.
// It writes the file to standard output, and the reason for a failure to standard error.
import { pipeline } from 'node:stream/promises';
import { errorReason } from '@tapline/base';
import { FETCH_STATUS } from '../../kernel/host/helper-process.ts';

const LARGEST_FILE = 4 * 2 ** 30;

async function* limited(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    if ((size += chunk.length) > LARGEST_FILE) throw new Error('the file is larger than 4 GB');
    yield chunk;
  }
}

/** Gives the exit status. */
export async function fetchToOutput(url: string): Promise<number> {
  try {
    const { ok, status, body } = await fetch(url);
    if (status === 404) return FETCH_STATUS.absent;
    if (!ok || !body) throw new Error(`it answered with status ${status}`);
    await pipeline(limited(body), process.stdout, { end: false });
    return FETCH_STATUS.done;
  } catch (error) {
    process.stderr.write(errorReason(error instanceof Error && error.cause ? error.cause : error));
    return FETCH_STATUS.failed;
  }
}
