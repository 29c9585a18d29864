// A process that waits for this one to die, and then has sweep.ts remove what it left in tracefs.
import { spawn } from 'node:child_process';
import { closeSync, existsSync, writeSync } from 'node:fs';
import { attempt } from '@tapline/base';
import { ENTRY_POINT, SWEEP } from '../host/helper-process.ts';
import { openPipe } from '../libc/pipe.ts';

/** A shell does the waiting where there is one, since it takes a fiftieth of the memory of Node.js. */
const SHELL = ['/bin/sh', '-c', 'trap "" HUP INT TERM; read -r dismissed || exec "$@"', 'tapline-watcher'];

export interface Watcher {
  /** Ends the watcher. With `sweep`, it first removes what other runs left. */
  end(how: 'sweep' | 'dismiss'): void;
}

/** The watcher gets `sentinelFile` as descriptor 3, and waits for the events that are named after `owners`. */
export function startWatcher(sentinelFile: number, owners: number[]): Watcher {
  const [theirs, ours] = openPipe();
  const [program = '', ...words] = [...(existsSync('/bin/sh') ? SHELL : []), process.execPath, ENTRY_POINT, SWEEP];
  // If it cannot start, the next run's watcher does its work.
  spawn(program, [...words, owners.join()], {
    detached: true,
    cwd: '/',
    stdio: [theirs, 'ignore', 'ignore', sentinelFile],
  })
    .on('error', () => undefined)
    .unref();
  closeSync(theirs);
  return {
    end(how) {
      if (how === 'dismiss') attempt(() => writeSync(ours, '\n'));
      closeSync(ours);
    },
  };
}
