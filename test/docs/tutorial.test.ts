// The tutorial's commands, as they are written. Its installation needs a registry, and test/install covers that.
import { expect } from 'vitest';
import { codeBlocks } from '../install/support.ts';
import { SSH_NEEDS, sshNetwork } from '../remote/ssh-network.ts';
import { testWith } from '../support/index.ts';

const PAGE = 'docs/guides/tutorial.md';

testWith('ebpf', ...SSH_NEEDS)('the tutorial gets its answer from a second host', async ({ box }) => {
  const { client, server } = await sshNetwork(box, 1, { sshConfig: 'Host web1\n  HostName 10.0.0.2' });
  // The reader starts with no server, and with a new key that no host trusts.
  server.kill('SIGTERM');
  await server.finished;
  const fresh = `TAPLINE_DIR=${box.path('reader')}`;
  const session = `trap 'tapline-server stop >/dev/null' EXIT\n${codeBlocks(PAGE, 'sh').join('')}`;
  const output = await client.must('env', fresh, 'sh', '-ec', session);

  const promised = codeBlocks(PAGE, 'output').join('').trim().split('\n');
  const shown = output.split('\n').filter((line) => promised.includes(line));
  expect(shown.sort()).toEqual(promised.sort());
});
