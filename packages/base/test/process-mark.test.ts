import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { testWith, until } from '../../../test/support/index.ts';
import { isAlive, ownMark } from '../src/state/process-mark.ts';

const PROGRAM = `#include <pthread.h>
#include <unistd.h>
void *linger(void *none) { sleep(600); return none; }
int main(void) { pthread_t other; pthread_create(&other, 0, linger, 0); pthread_exit(0); }`;

testWith('gcc')('a process lives until its last thread has ended', async ({ box }) => {
  await box.must(['gcc', '-pthread', '-o', 'linger', box.write('linger.c', PROGRAM)]);
  const started = box.start(['./linger']);
  const fields = () => readFileSync(`/proc/${started.pid}/stat`, 'utf8').split(' ');
  await until(() => fields()[2] === 'Z');
  const mark = { pid: started.pid, began: ownMark().began.replace(/\d+$/, fields()[21]) };
  expect(isAlive(mark)).toBe(true);
  started.kill('SIGKILL');
  await started.finished;
  expect(isAlive(mark)).toBe(false);
});
