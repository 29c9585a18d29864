// A file that the command line names, where `-` is standard input.
import { readAtMost } from '@tapline/base';

/** The limit stops a device or a log that was named by mistake from filling the memory. */
export async function readInput(path: string, mostMebibytes: number): Promise<Buffer> {
  const mostBytes = mostMebibytes * 2 ** 20;
  const bytes = path === '-' ? await standardInput(mostBytes) : readAtMost(path, mostBytes);
  if (!bytes) throw new Error(`it is over ${mostMebibytes} MiB`);
  return bytes;
}

async function standardInput(mostBytes: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((size += chunk.length) > mostBytes) return undefined;
  }
  return Buffer.concat(chunks);
}
