import { expect } from 'vitest';
import { printed, testWith } from '../support/index.ts';
import { COUNTED, DD } from '../end-to-end/counting.ts';
import { buildOnServer } from './job.ts';
import { ARCHITECTURE, buildPackages, Debian, debianTree, TREE_NEEDS, TREE_TIMEOUT } from './support.ts';

testWith('ebpf', ...TREE_NEEDS)('the archive runs where there is no Node.js', TREE_TIMEOUT, async ({ box }) => {
  const archive = buildPackages(box.folder, '--arch', ARCHITECTURE, 'archive');
  const [tree] = await Promise.all([debianTree(), archive, buildOnServer(box)]);
  const debian = await Debian.create(box, 'debian', tree);
  expect((await debian.run('command -v node')).status).not.toBe(0);
  await debian.must(`tar -xzf tapline-runtime-*.tar.gz -C /opt; ln -s /opt/tapline-runtime/bin/tapline-run /usr/local/bin
    tapline-run --trust-signer server.pem`);
  expect(await debian.run(`tapline-run count.tapl -c '${DD}'`)).toEqual(printed(COUNTED));
  await debian.must(`ln -s /opt/tapline-runtime/bin/tapline-run /usr/local/bin/staprun
    cd /opt/tapline-runtime/share; ls man/man1/tapline-run.1 bash-completion/*/tapline-run zsh/*/_tapline-run`);
  // Only under that name does it look in SYSTEMTAP_DIR, where this store is one to refuse.
  await debian.must('mkdir -p /root/state/tapline/trust; chmod 777 /root/state/tapline/trust');
  const listSigners = (command) => debian.run(`SYSTEMTAP_DIR=/root/state ${command} --list-signers`);
  expect((await listSigners('staprun')).stderr).toContain('/root/state/tapline/trust');
  expect((await listSigners('tapline-run')).status).toBe(0);
});
