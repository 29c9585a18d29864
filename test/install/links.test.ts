// The commands, through links that have the names of SystemTap's.
import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { COUNT_SCRIPT, COUNTED, DD } from '../end-to-end/counting.ts';
import { expectRefusal, freePort, printed, REPOSITORY, test, testWith, type Sandbox } from '../support/index.ts';

const LINKS = { stap: 'tapline', staprun: 'tapline-run', 'stap-server': 'tapline-server' };
const SHOW_N = ['-e', 'global n = 1 probe oneshot { println(n) }'];

function addLinks(box: Sandbox): void {
  mkdirSync(box.path('bin'));
  for (const [link, command] of Object.entries(LINKS)) {
    symlinkSync(join(REPOSITORY, 'node_modules/.bin', command), box.path(`bin/${link}`));
  }
  Object.assign(box.env, { PATH: `${box.path('bin')}:${box.env.PATH}`, HOME: box.path('home') });
}

test('a script runs by its first line', async ({ box }) => {
  addLinks(box);
  const byEnv = box.write('one.stp', '#!/usr/bin/env stap\nprobe oneshot { println(@1) }\n', 0o755);
  expect(await box.run([byEnv, 'hello'])).toEqual(printed('hello\n'));
  const withOptions = `#!${box.path('bin/stap')} -w -G n=2\nglobal n, unused probe oneshot { println(n + 0) }\n`;
  expect(await box.run([box.write('two.stp', withOptions, 0o755)])).toEqual(printed('2\n'));
});

testWith('ebpf')('a wrapper checks the version, builds on a server, and runs NAME.ko', async ({ box }) => {
  addLinks(box);
  box.write('count.stp', COUNT_SCRIPT);
  const address = `127.0.0.1:${await freePort()}`;
  const wrapper = `stap -V 2>&1 | sed -n 's/.*version \\([0-9.]*\\).*/\\1/p'
    trap 'stap-server stop >&2' EXIT
    stap-server start --listen ${address.replace(':', ' --port ')} --no-advertise >&2
    stap --use-server=${address} --trust-servers=ssl,signer,no-prompt >&2
    stap --use-server=${address} -p4 -m count count.stp >&2
    staprun count.ko -c '${DD}'`;
  const env = { TAPLINE_DIR: undefined, SYSTEMTAP_DIR: box.path('state') };
  expect(await box.must(['sh', '-ec', wrapper], { env })).toBe(`5.1\n${COUNTED}`);
  expect(readdirSync(box.path('state'))).toEqual(['tapline']);
  expect(readdirSync(box.path('state/tapline'))).toContain('ssl');
  expect(existsSync(box.path('home'))).toBe(false);
});

test('a kernel module that is really there is refused, whatever lies beside it', async ({ box }) => {
  await box.must(['tapline', '-p4', '-m', 'n', ...SHOW_N]);
  box.write('n.ko', '\x7fELF'.padEnd(2048, '\0'));
  expectRefusal(await box.taplineRun('n.ko'), /module/);
});

test("only a link reads SystemTap's rc file, and Tapline's own comes after it", async ({ box }) => {
  addLinks(box);
  box.write('home/.systemtap/rc', '-G n=2\n');
  box.write('elsewhere/rc', '-G n=3\n');
  const env = { SYSTEMTAP_DIR: box.path('elsewhere') };
  expect(await box.run(['stap', ...SHOW_N])).toEqual(printed('2\n'));
  expect(await box.run(['stap', ...SHOW_N], { env })).toEqual(printed('3\n'));
  expect(await box.run(['tapline', ...SHOW_N], { env })).toEqual(printed('1\n'));
  // TAPLINE_DIR was set, so it kept the state.
  expect(readdirSync(box.path('elsewhere'))).toEqual(['rc']);
  box.write(join(box.userFolder, 'rc'), '-G n=4\n');
  expect(await box.run(['stap', ...SHOW_N], { env })).toEqual(printed('4\n'));
});

test('only a link adds SYSTEMTAP_TAPSET to the library', async ({ box }) => {
  addLinks(box);
  box.write('tapset/team.stp', 'function team() { return "blue" }');
  const script = ['-e', 'probe oneshot { println(team(), strlen("ab")) }'];
  const env = { SYSTEMTAP_TAPSET: box.path('tapset') };
  expect(await box.run(['stap', ...script], { env })).toEqual(printed('blue2\n'));
  expectRefusal(await box.run(['tapline', ...script], { env }), /team/);
  const stale = await box.run(['stap', ...SHOW_N], { env: { SYSTEMTAP_TAPSET: box.path('removed') } });
  expect(stale).toEqual({ status: 0, stdout: '1\n', stderr: expect.stringMatching(/SYSTEMTAP_TAPSET.*no folder/) });
});

testWith('ebpf')('SYSTEMTAP_RELEASE chooses the kernel, unless -r does', async ({ box }) => {
  addLinks(box);
  const env = { SYSTEMTAP_RELEASE: '9.9.9-absent' };
  const build = ['stap', '-p4', '-m', 'count', '-e', COUNT_SCRIPT];
  expectRefusal(await box.run(build, { env }), /SYSTEMTAP_RELEASE=9\.9\.9-absent: the kernel/);
  const release = (await box.must(['uname', '-r'])).trim();
  expect(await box.run([...build, '-r', release], { env })).toEqual(printed('count.tapl\n'));
});
