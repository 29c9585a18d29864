import { libcFunction } from './libc.ts';

const O_CLOEXEC = 0o2000000;
const pipe2 = libcFunction('pipe2', 'int', ['void *', 'int']);

/** Node.js's own pipe is a stream, which takes milliseconds to set up and take down. */
export function openPipe(): [read: number, write: number] {
  const ends = Buffer.alloc(8);
  pipe2(ends, O_CLOEXEC);
  return [ends.readInt32LE(0), ends.readInt32LE(4)];
}
