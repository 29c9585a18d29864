// The README's commands, as they are written.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Host } from '../server/network.ts';
import { REPOSITORY, test, testWith } from '../support/index.ts';
import { codeBlocks, forgetCheckout, promisedBy } from './support.ts';

const [npmBlock, ...blocks] = codeBlocks('README.md', 'sh');
const session = blocks.join('');

/** The lines that would show a server to the network, or probe what the reader did not start. */
function intrusions(text: string): string[] {
  const isIntrusion = (line: string) =>
    (/tapline-server (re)?start/.test(line) && !(/--no-advertise/.test(line) && /--listen 127\./.test(line))) ||
    /--use-server(?!=127\.)|--list-servers|--remote|--example \w|record .*(--pid|-p) /.test(line) ||
    (/\bprobe (?!begin|end|oneshot)/.test(line) && !line.includes('pid() == target()'));
  return text.split('\n').filter(isIntrusion);
}

test('no command advertises a server, or probes the processes of others', () => {
  expect(intrusions(session)).toEqual([]);
  const bad = ['tapline-server start', 'tapline --use-server x.stp', "tapline -e 'probe syscall.read { n++ }'"];
  expect(intrusions(bad.join('\n'))).toEqual(bad);
});

test("the first block holds only what this run, the demonstration's test and clone.slow.ts cover", () => {
  expect(npmBlock.replace(/ *#.*/g, '')).toBe('npm start\nnpm test\nnpm install --global "./$(npm pack)"\n');
});

testWith(
  'ebpf',
  'namespaces',
  'ip',
)('the other blocks run in one shell, and print what they say', async ({ box }) => {
  forgetCheckout(box);
  symlinkSync(join(REPOSITORY, 'node_modules'), box.path('node_modules'));
  // The README names a port, so it gets a network of its own.
  const host = await Host.create(box, 'reader');
  const output = await host.must('sh', '-ec', `trap 'tapline-server stop >/dev/null' EXIT\n${session}`);
  const promised = promisedBy(session);
  expect(promised).not.toEqual([]);
  expect(output.split('\n').filter((line) => promised.includes(line))).toEqual(promised);
  expect(box.read('gzip.html')).toContain('gzip');
});
