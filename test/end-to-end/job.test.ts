// A script goes to a server, comes back as a signed module, and runs on the live kernel.
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { installPackages } from '../guest/install.js';
import {
  expectRefusal,
  isInKernel,
  kernelObjectsOf,
  printed,
  test,
  testWith,
  until,
  WITHOUT_RIGHTS,
} from '../support/index.ts';
import { buildCount, COUNT_SCRIPT, COUNTED, DD } from './counting.ts';

const kernelTest = testWith('ebpf');

kernelTest('the whole job', async ({ box }) => {
  box.write('count.stp', COUNT_SCRIPT);
  const { use } = await box.startServer();
  await box.must(['tapline', use, '--trust-servers=ssl,signer,no-prompt']);
  expect(await box.tapline(use, '-p4', '-m', 'count', 'count.stp')).toEqual(printed('count.tapl\n'));
  expect(await box.taplineRun('count.tapl', '-c', DD)).toEqual(printed(COUNTED));
  expect(await box.tapline(use, 'count.stp', '-c', DD)).toEqual(printed(COUNTED));
  expect(await box.tapline('count.stp', '-c', DD)).toEqual(printed(COUNTED));

  await box.must(['tapline', use, '--trust-servers=ssl,signer,revoke,no-prompt']);
  expectRefusal(await box.taplineRun('count.tapl', '-c', DD), /revoked/);
  await box.must(['tapline-server', 'stop']);
  expect((await box.taplineServer('status')).status).toBe(3);
});

test('a module with no kernel part takes the same way, with no rights', async ({ box }) => {
  const { use } = await box.startServer();
  await box.must(['tapline', use, '--trust-servers=ssl,signer,no-prompt']);
  await box.must(['tapline', use, '-p4', '-m', 'hello', '-e', 'probe oneshot { println("hello") }']);
  expect(await box.run([...WITHOUT_RIGHTS, 'tapline-run', 'hello.tapl'])).toEqual(printed('hello\n'));
});

kernelTest('the runtime works from an install that holds no compiler and no server', async ({ box }) => {
  await buildCount(box);
  const install = box.path('install');
  mkdirSync(join(install, 'opt/bin'), { recursive: true });
  await installPackages(install, ['runtime'], { architecture: process.arch });

  const modules = join(install, 'opt/node_modules');
  expect(readdirSync(join(install, 'opt/packages'))).toEqual(['runtime']);
  expect(readdirSync(modules).filter((name) => /fastify|forge|bonjour|^ws$/.test(name))).toEqual([]);
  const dist = join(install, 'opt/packages/runtime/dist');
  // The bundler names the source of each piece in a comment.
  const bundled = readdirSync(dist)
    .map((file) => readFileSync(join(dist, file), 'utf8'))
    .join('');
  expect(new Set(bundled.match(/(?<=^\/\/ \.\.\/)\w+(?=\/src\/)/gm))).toEqual(new Set(['base', 'module', 'debuginfo']));

  expect(await box.run([join(install, 'opt/bin/tapline-run'), 'count.tapl', '-c', DD])).toEqual(printed(COUNTED));
});

testWith('ebpf', 'namespaces').for([
  ['with a /proc of its own', ['--mount-proc']],
  ["with the host's /proc", []],
])('target() is the command in a PID namespace %s', async ([, flags], { box }) => {
  await buildCount(box);
  expect(await box.run(['unshare', '--pid', '--fork', ...flags, 'tapline-run', 'count.tapl', '-c', DD])).toEqual(
    printed(COUNTED),
  );
});

/** Starts a process that writes for ever, and a run that has seen it do so. */
async function watchWriter(box) {
  const writer = box.start(['sh', '-c', 'while :; do echo; sleep 0.05; done >/dev/null']);
  const script = `global writes
    probe syscall.write { if (pid() == target() && writes++ == 0) println("live") }
    probe end { println(writes > 0 ? "ended" : "saw nothing") }`;
  const run = box.start(['tapline', '-x', String(writer.pid), '-e', script]);
  await run.waitFor('live');
  const objects = kernelObjectsOf(run.pid);
  expect(new Set(objects.filter(isInKernel).map(({ kind }) => kind))).toContain('prog');
  return { run, objects };
}

kernelTest('Ctrl-C runs the end probes', async ({ box }) => {
  const { run, objects } = await watchWriter(box);
  run.killGroup('SIGINT');
  expect(await run.finished).toEqual(printed('live\nended\n'));
  await until(() => !objects.some(isInKernel));
});

kernelTest('kill -9 leaves nothing in the kernel', async ({ box }) => {
  const { run, objects } = await watchWriter(box);
  run.kill('SIGKILL');
  expect((await run.finished).stdout).toBe('live\n');
  await until(() => !objects.some(isInKernel));
});

kernelTest('kill -9 leaves nothing in the kernel while the command of -c lives on', async ({ box }) => {
  const script = 'probe syscall.write { if (pid() == target()) println("live") }';
  const run = box.start(['tapline', '-e', script, '-c', `sh -c 'echo >/dev/null; exec sleep 600'`]);
  await run.waitFor('live');
  const objects = kernelObjectsOf(run.pid);
  expect(objects.filter(isInKernel)).not.toEqual([]);
  run.kill('SIGKILL');
  await until(() => !objects.some(isInKernel));
});
