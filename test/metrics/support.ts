// What the tests of --metrics share.
import { execFileSync } from 'node:child_process';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { printed } from '../support/index.ts';

/** Where Debian's Prometheus and Performance Co-Pilot are unpacked. */
export function monitoringTree(): string {
  const tree = join(homedir(), '.cache', 'tapline-tests', 'monitoring');
  execFileSync('sh', [join(import.meta.dirname, 'unpack.sh'), tree]);
  return tree;
}

export async function expectPromtoolToPass(box, input: string | Buffer) {
  expect(await box.run([join(monitoringTree(), 'usr/bin/promtool'), 'check', 'metrics'], { input })).toEqual(
    printed(''),
  );
}

export const urlIn = (text: string) => /Serving metrics at ([^\s"]+)/.exec(text)[1];

/** Starts a command with a free port. */
export async function serving(box, ...argv: string[]) {
  const run = box.start([...argv, '--metrics', '0']);
  await run.waitFor(/Serving metrics at \S+\/metrics/);
  return { run, url: urlIn(run.stderr + run.stdout) };
}

export async function scrape(url: string): Promise<string> {
  const response = await fetch(url);
  const text = await response.text();
  expect(response.status, text).toBe(200);
  return text;
}

/** The lines that have values, but for the run's own. */
export const samplesIn = (text: string) => text.split('\n').filter((line) => /^(?!#|tapline_run_)./.test(line));

export const isClosed = (url: string) =>
  fetch(url).then(
    () => false,
    () => true,
  );

/** Writes `count` blocks of `size` bytes for each line `SIZE COUNT` of the pipe `orders`, and then makes `done-SIZE`. */
export async function writer(box) {
  box.write(
    'writer.py',
    `import os
null = os.open('/dev/null', os.O_WRONLY)
while True:
    for line in open('orders'):
        size, count = map(int, line.split())
        for _ in range(count): os.write(null, bytes(size))
        open('done-%d' % size, 'w').close()`,
  );
  await box.must(['mkfifo', 'orders']);
  const { pid } = box.start(['/usr/bin/python3', 'writer.py']);
  const order = (size: number, count: number) =>
    box.must([
      'sh',
      '-c',
      `echo ${size} ${count} > orders; until [ -e done-${size} ]; do sleep 0.05; done; rm done-${size}`,
    ]);
  return { pid: String(pid), order };
}
