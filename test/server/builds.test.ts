import { on, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { release } from 'node:os';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { sha256 } from '@tapline/base';
import { peekModule } from '@tapline/module';
import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { expectRefusal, printed, test, testWith, until } from '../support/index.ts';
import { buildsLogged, curl, HELLO, trustedServer } from './support.ts';

const KERNEL_SCRIPT = 'probe kernel.trace("sched_process_exit") { if (pid() == target()) println($p->pid) }';
const PROGRAM_SCRIPT = 'probe process("./program").function("main") { println("in main") }';
const CLIENT_KERNEL = { release: '6.1.0', architecture: 'x86_64', kernel: 'client' };

/** A client that takes each step by hand. */
async function session(port, text, order = {}) {
  const socket = new WebSocket(`wss://127.0.0.1:${port}/v1/session`, { rejectUnauthorized: false });
  onTestFinished(() => socket.terminate());
  const frames = on(socket, 'message');
  await once(socket, 'open');
  const send = (message) => socket.send(JSON.stringify(message));
  send({ type: 'build', request: { script: { name: 'by-hand.stp', text } }, target: CLIENT_KERNEL, ...order });
  async function next() {
    const message = JSON.parse((await frames.next()).value[0]);
    return message.type === 'pass' || message.type === 'diagnostic' ? next() : message;
  }
  return { socket, send, next };
}

test('progress and diagnostics read as they do without a server', async ({ box }) => {
  const { use } = await trustedServer(box);
  box.write('wrong.stp', 'probe begin {\n  prnitln("é")\n}\n');
  const remote = await box.tapline(use, 'wrong.stp');
  expect(remote.stderr).toMatch(/^wrong\.stp:2:3: /);
  expect(remote).toEqual(await box.tapline('wrong.stp'));
  expect(await box.tapline(use, '-p1', '-e', HELLO)).toEqual(await box.tapline('-p1', '-e', HELLO));
  const { stderr } = await box.tapline(use, '-v', '-e', HELLO);
  expect(stderr.match(/^Pass [1-4]/gm)).toEqual(['Pass 1', 'Pass 2', 'Pass 3', 'Pass 4']);
});

testWith('btf')("the server asks once for the kernel's BTF, and logs who built what", async ({ box }) => {
  const { use } = await trustedServer(box);
  const build = (name) => box.tapline(use, '-v', '-p4', '-m', name, '-e', KERNEL_SCRIPT);
  expect((await build('first')).stderr).toMatch(/Sending the BTF of vmlinux/);
  expect((await build('second')).stderr).not.toMatch(/Sending/);

  const module = readFileSync(box.path('first.tapl'));
  expect(peekModule(module).description.target.btf).toEqual({
    vmlinux: sha256(readFileSync('/sys/kernel/btf/vmlinux')),
  });
  expect(buildsLogged(box.userFolder)[0]).toMatchObject({
    client: '127.0.0.1',
    scriptDigest: sha256(KERNEL_SCRIPT),
    module: 'first',
    moduleDigest: sha256(module),
    release: release(),
  });
});

testWith('btf')("a client that names its kernel's BTF is asked nothing, once the server has that", async ({ box }) => {
  const { port, use } = await trustedServer(box);
  const target = { ...CLIENT_KERNEL, btf: sha256(readFileSync('/sys/kernel/btf/vmlinux')) };
  async function firstAnswer(text, target) {
    const { socket, next } = await session(port, text, { target });
    return next().finally(() => socket.terminate());
  }
  expect(await firstAnswer(KERNEL_SCRIPT, target)).toMatchObject({ type: 'describe' });
  await box.must(['tapline', use, '-p4', '-e', KERNEL_SCRIPT]);
  const architecture = process.arch === 'arm64' ? 'arm64' : 'x86_64';
  expect(await firstAnswer(KERNEL_SCRIPT, { ...target, architecture })).toMatchObject({ outcome: 'module' });

  // A build that does not read the BTF does not come to depend on it.
  expect(await firstAnswer(HELLO, target)).toMatchObject({ outcome: 'module', cached: false });
  expect(await firstAnswer(HELLO, CLIENT_KERNEL)).toMatchObject({ outcome: 'module', cached: true });
});

testWith('btf', 'gcc').for(['here', 'on a server'])(
  'a build is cached %s until anything that it read changes',
  async (where, { box }) => {
    const use = where === 'here' ? [] : [(await trustedServer(box)).use];
    async function isCached(...args) {
      const { status, stderr } = await box.tapline(...use, '-v', '-p4', '-m', 'probe', '-e', PROGRAM_SCRIPT, ...args);
      expect(status, stderr).toBe(0);
      return /cache/.test(stderr);
    }
    const compileProgram = (result) =>
      box.must(['gcc', '-xc', '-', '-o', 'program'], { input: `int main() { return ${result}; }` });

    await compileProgram(0);
    expect([await isCached('--disable-cache'), await isCached('--poison-cache')]).toEqual([false, false]);
    const built = box.read('probe.tapl', 'latin1');
    expect([await isCached(), await isCached('--disable-cache'), await isCached('--poison-cache')]).toEqual([
      true,
      false,
      false,
    ]);
    expect(box.read('probe.tapl', 'latin1')).toBe(built);
    expect([await isCached('--disable-cache', '-u'), await isCached('-u'), await isCached('-u')]).toEqual([
      false,
      false,
      true,
    ]);
    await compileProgram(1);
    expect([await isCached(), await isCached()]).toEqual([false, true]);
    expect(box.read('probe.tapl', 'latin1')).not.toBe(built);
  },
);

test('--clean-cache brings the cache within its limit', async ({ box }) => {
  await box.must(['tapline', '-e', HELLO]);
  expect(await box.must(['tapline', '--clean-cache'])).toMatch(/^Removed 0 of 1 /);
  box.write(join(box.userFolder, 'cache', 'cache_mb_limit'), '0\n');
  expect(await box.must(['tapline', '--clean-cache'])).toMatch(/^Removed 1 of 1 /);
});

test('the level of privilege is checked, and signed into the module', async ({ box }) => {
  const { use } = await trustedServer(box);
  for (const [option, level] of [
    ['--unprivileged', 'stapusr'],
    ['--privilege=stapsys', 'stapsys'],
    ['-w', 'stapdev'],
  ]) {
    await box.must(['tapline', use, option, '-p4', '-m', 'hello', '-e', HELLO]);
    expect(peekModule(readFileSync(box.path('hello.tapl'))).description.privilege).toBe(level);
  }
  expectRefusal(
    await box.tapline(use, '--unprivileged', '-p4', '-e', 'probe begin { system("id") }'),
    /<input>:1:15: .*stapusr/,
  );
});

testWith('curl')('curl alone builds, and reads the health, metrics and description', async ({ box }) => {
  const { port } = await trustedServer(box);
  box.write('greet.stp', 'probe begin { println("hello, ", @1) exit() }\r\n');
  expect(
    (await curl(box, port, '/v1/build?name=greet&argument=w%C3%B6rld', '--data-binary', '@greet.stp', '-OJ')).status,
  ).toBe(0);
  expect(await box.taplineRun('greet.tapl')).toEqual(printed('hello, wörld\n'));

  const post = async (...args) => JSON.parse((await curl(box, port, '/v1/build', ...args)).stdout);
  expect(
    await post('--expect100-timeout', '100', '--data-binary', `@${box.write('huge', ' '.repeat(17 * 2 ** 20))}`),
  ).toMatchObject({
    code: 'too-large',
    message: expect.stringContaining('limit of 16 MiB'),
  });
  const postOrder = (order) => post('-H', 'content-type: application/json', '-d', JSON.stringify(order));
  const script = { name: 'a.stp', text: HELLO };
  expect(await post('-d', 'probe begin {')).toMatchObject({ code: 'script-error', diagnostics: [{ at: { line: 1 } }] });
  expect(await postOrder({ request: { script, options: { warp: 9 } } })).toMatchObject({
    code: 'bad-request',
    message: expect.stringContaining('"warp"'),
  });
  expect(await postOrder({ request: { script }, target: { release: '../../boot' } })).toMatchObject({
    code: 'bad-request',
  });
  expect(await postOrder({ request: { script }, target: { release: '0.0.1' } })).toMatchObject({
    code: 'wrong-target',
  });
  expect(await post('-H', 'content-type: application/json', '-d', '{')).toMatchObject({ code: 'bad-request' });

  expect((await curl(box, port, '/healthz')).stdout).toBe('{"status":"ok"}');
  const metrics = (await curl(box, port, '/metrics')).stdout;
  expect(metrics).toMatch(/^tapline_builds_total\{outcome="module"\} 1$/m);
  expect(metrics).toMatch(/^tapline_builds_active 0$/m);
  const { openapi, paths } = JSON.parse((await curl(box, port, '/openapi.json')).stdout);
  expect(openapi).toMatch(/^3\./);
  expect(Object.keys(paths).sort()).toEqual([
    '/healthz',
    '/metrics',
    '/openapi.json',
    '/v1/build',
    '/v1/info',
    '/v1/session',
  ]);
  expect(paths['/v1/build'].post.requestBody.content['application/json'].schema.required).toEqual(['request']);
});

testWith(
  'curl',
  'btf',
  'gcc',
)("a script reaches no file of the server's, and a binary can come with the request", async ({ box }) => {
  const { port } = await trustedServer(box);
  await box.must(['gcc', '-xc', '-', '-o', 'program'], { input: 'int main() {}' });
  const path = box.path('program');
  const request = { script: { name: 'a.stp', text: PROGRAM_SCRIPT.replace('./program', path) } };
  const post = (order) =>
    curl(
      box,
      port,
      '/v1/build',
      '-H',
      'content-type: application/json',
      '-d',
      `@${box.write('order.json', JSON.stringify(order))}`,
      '-o',
      'answer',
    );

  await post({ request });
  expect(JSON.parse(box.read('answer'))).toMatchObject({
    code: 'script-error',
    message: expect.stringContaining(path),
  });
  await post({ request, files: [{ query: { kind: 'binary', path }, content: box.read('program', 'base64') }] });
  expect(peekModule(readFileSync(box.path('answer'))).description.target.binaries).toMatchObject([{ path }]);
});

testWith('btf', 'gcc')(
  "a binary that borrows another's build ID gets no unprivileged module for it",
  async ({ box }) => {
    const { use } = await trustedServer(box);
    const compileProgram = (input) =>
      box.must(['gcc', '-xc', '-', '-Wl,--build-id=0x1234abcd', '-o', 'program'], { input });
    await compileProgram('int pad() { return 1; } int main() { return pad(); }');
    await box.must(['tapline', use, '--unprivileged', '-p4', '-m', 'forged', '-e', PROGRAM_SCRIPT]);
    await compileProgram('int main() {}');
    expectRefusal(await box.taplineRun('forged.tapl', '-c', './program'), /another build of .*program/);
  },
);

testWith('btf')('a kernel that only the server has is built for by its release', async ({ box }) => {
  await box.must(['tapline-run', '--export-target', 'host.target']);
  const renamed = 'x'.repeat(release().length);
  box.write('far.target', Buffer.from(box.read('host.target', 'latin1').replace(release(), renamed), 'latin1'));
  const env = { TAPLINE_DIR: box.path('server') };
  const { use } = await trustedServer(box, { env });
  const build = () => box.tapline(use, '-r', renamed, '-p4', '-m', 'far', '-e', KERNEL_SCRIPT);

  expectRefusal(await build(), /does not have kernel x+/, /kernels add/);
  await box.must(['tapline-server', 'kernels', 'add', 'far.target'], { env });
  expect(await build()).toEqual(printed('far.tapl\n'));
  expect(peekModule(readFileSync(box.path('far.tapl'))).description.target.release).toBe(renamed);
});

test('an upload is filed under no digest but its own', async ({ box }) => {
  const { port } = await box.startServer();
  const honest = Buffer.from('the true file');
  for (const attempt of [1, 2]) {
    const { socket, send, next } = await session(port, KERNEL_SCRIPT);
    expect(await next()).toMatchObject({ type: 'describe' });
    send({ type: 'description', file: { digest: sha256(honest), size: honest.length } });
    expect(await next(), `attempt ${attempt}`).toMatchObject({ type: 'upload' });
    socket.send(Buffer.from('a forged file'));
    expect(await next()).toMatchObject({ type: 'refusal', code: 'bad-request' });
  }
  const { send, next } = await session(port, KERNEL_SCRIPT);
  await next();
  send({ type: 'description', file: { digest: sha256(honest), size: 2 ** 40 } });
  expect(await next()).toMatchObject({ type: 'refusal', code: 'over-limit' });
});

testWith('curl')('a full queue answers "busy", and a client that goes away gives up its place', async ({ box }) => {
  const { use, port } = await trustedServer(box, { args: ['--max-threads', '1', '--max-queue', '0'] });
  const holder = await session(port, KERNEL_SCRIPT);
  await holder.next();
  expect((await curl(box, port, '/v1/build', '-i', '-d', HELLO)).stdout).toMatch(
    /^HTTP\/1.1 503[^]*retry-after[^]*"busy"/,
  );

  const patient = box.start(['tapline', use, '-v', '-e', HELLO]);
  await patient.waitFor('the server is busy');
  holder.socket.terminate();
  expect(await patient.finished).toMatchObject({ status: 0, stdout: 'hello\n' });
  expect(buildsLogged(box.userFolder).map(({ outcome }) => outcome)).toEqual(['cancelled', 'module']);
});

test('a client that stalls is refused, and its place is free again', async ({ box }) => {
  const { use, port } = await trustedServer(box, { args: ['--max-threads', '1', '--max-queue', '0'] });
  const { next } = await session(port, KERNEL_SCRIPT);
  expect(await next()).toMatchObject({ type: 'describe' });
  expect(await next()).toMatchObject({ type: 'refusal', code: 'stalled' });
  expect(await box.tapline(use, '-e', HELLO)).toEqual(printed('hello\n'));
});

test('builds past the rate are answered "busy", and a client that waits is served', async ({ box }) => {
  const { use, port } = await trustedServer(box, { args: ['--max-rate', '1'] });
  const answers = await Promise.all(Array.from({ length: 40 }, async () => (await session(port, HELLO)).next()));
  expect(answers).toContainEqual(expect.objectContaining({ type: 'result' }));
  expect(answers).toContainEqual(expect.objectContaining({ code: 'busy', message: expect.stringMatching(/max-rate/) }));
  expect(await box.tapline(use, '-e', HELLO)).toEqual(printed('hello\n'));
});

testWith('curl')('a stop lets a running build finish, and takes no new one', async ({ box }) => {
  const { port } = await box.startServer();
  const running = await session(port, `%( CONFIG_HZ == "" %? ${HELLO} %)`);
  expect(await running.next()).toEqual({ type: 'describe', query: { kind: 'config' } });
  const stop = box.start(['tapline-server', 'stop']);
  await until(async () => (await curl(box, port, '/healthz')).stdout.includes('stopping'));
  expect(await (await session(port, HELLO)).next()).toMatchObject({ type: 'refusal', code: 'busy' });

  const config = Buffer.from('CONFIG_SMP=y\n');
  running.send({ type: 'description', file: { digest: sha256(config), size: config.length } });
  await running.next();
  running.socket.send(config);
  expect(await running.next()).toMatchObject({ type: 'result', outcome: 'module' });
  expect(await stop.finished).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Stopped build/) });
});

test('a build past a limit is refused, and the server goes on', async ({ box }) => {
  const { use } = await trustedServer(box, { args: ['--rlimit-as', String(32 * 2 ** 20), '--rlimit-fsize', '20000'] });
  const script = (statements) => box.write('large.stp', `probe begin { ${'println(1, "x") '.repeat(statements)} }`);
  expectRefusal(await box.tapline(use, '-p4', script(60_000)), /needed more than 32 MiB/, /--rlimit-as/);
  expectRefusal(await box.tapline(use, '-p4', script(500)), /more than 20000 bytes/, /--rlimit-fsize/);
  expect(await box.tapline(use, '-e', HELLO)).toEqual(printed('hello\n'));
});

test('nothing below TLS 1.3 is spoken', async ({ box }) => {
  const { port } = await box.startServer();
  const [error] = await once(
    connect({ host: '127.0.0.1', port, maxVersion: 'TLSv1.2', rejectUnauthorized: false }),
    'error',
  );
  expect(error.code).toBe('ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION');
});
