// The API, as a program that imports the built package sees it.
import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { COUNT_SCRIPT, COUNTED, DD } from '../end-to-end/counting.ts';
import { REPOSITORY, testWith, until } from '../support/index.ts';

const API = pathToFileURL(join(REPOSITORY, 'dist/api/index.js')).href;
const { compile, run, verify, ScriptError, TaplineError } = await import(API);

/** One that has ended may wait a while to be reaped, and by then has no program. */
const isRunning = (pid: number) => existsSync(`/proc/${pid}/exe`);

/** The API keeps its state where the sandbox's commands do. */
const apiTest = (...needs: string[]) =>
  testWith(...needs).extend({
    state: [
      async ({ box }, use) => {
        for (const name of ['TAPLINE_DIR', 'TAPLINE_SYSTEM_DIR']) vi.stubEnv(name, box.env[name]);
        await use();
        vi.unstubAllEnvs();
      },
      { auto: true },
    ],
  });
const test = apiTest();

async function outcomeOf(module: Uint8Array, options = {}) {
  const seen = { script: '', command: '', notices: [] };
  const { status } = await run(module, {
    onOutput: (bytes, from) => (seen[from] += Buffer.from(bytes).toString()),
    onNotice: (notice) => seen.notices.push(notice),
    ...options,
  });
  return { status, ...seen };
}

apiTest('ebpf')('compiles, verifies and runs the counting script', async ({ box }) => {
  const { name, module } = await compile(COUNT_SCRIPT, { name: 'count' });
  expect(await verify(module)).toMatchObject({
    name,
    privilege: 'stapdev',
    target: { release: (await box.must(['uname', '-r'])).trim() },
    probes: ['syscall.write', 'end'],
  });
  expect(await outcomeOf(module, { command: DD })).toEqual({ status: 0, script: COUNTED, command: '', notices: [] });
  expect(await box.must(['tapline-run', box.write('count.tapl', module), '-c', DD])).toBe(COUNTED);
});

test('options do what their flags do', async ({ box }) => {
  box.write('library/team.stp', 'function team() { return "blue" }');
  const script =
    'global n = 1 probe begin { println(team(), @1, $2, n + 0, strlen("é" . "0123456789abcdefghijklmnopqrstuvwxyz0123456789")) }';
  const options = { libraries: [box.path('library')], arguments: ['é', 2n ** 62n], defines: { MAXSTRINGLEN: 32 } };
  const { module } = await compile(script, options);
  expect(await outcomeOf(module, { globals: { n: 7 }, command: 'echo hello; exit 3' })).toMatchObject({
    status: 1,
    script: `blueé${2n ** 62n}731\n`,
    command: 'hello\n',
  });
});

test('a server builds only once it is trusted, and its module is refused once it is revoked', async ({ box }) => {
  const { use, port } = await box.startServer();
  const build = () => compile('probe oneshot { println(1) }', { servers: [`127.0.0.1:${port}`] });
  await expect(build()).rejects.toThrow(/trust/);
  await box.must(['tapline', use, '--trust-servers=ssl,signer,no-prompt']);
  const { module } = await build();
  const { fingerprint } = JSON.parse(await box.must(['tapline-server', 'certificate', '--json']));
  expect((await verify(module)).signer.fingerprint).toBe(fingerprint.replace(/^\w{3,}:|:/g, '').toLowerCase());
  await box.must(['tapline', use, '--trust-servers=signer,revoke,no-prompt']);
  for (const use of [verify, run]) await expect(use(module)).rejects.toMatchObject({ code: 'signer-revoked' });
});

test('a changed module is neither verified nor run', async () => {
  const module = Buffer.from((await compile('probe oneshot { println("original") }')).module);
  module.write('replaced', module.indexOf('original'));
  for (const use of [verify, run]) {
    const error = await use(module).catch((error) => error);
    expect(error).toBeInstanceOf(TaplineError);
    expect(error.message).toMatch(/digest|changed|altered/);
  }
});

test('a module past the limit is refused as that', async () => {
  await expect(run(new Uint8Array(65 * 2 ** 20))).rejects.toMatchObject({ code: 'module-too-large' });
});

test("a script's errors and warnings come with their places", async () => {
  const error = await compile('probe begin {\n  prinln(1) }', { fileName: 'typo.stp' }).catch((error) => error);
  expect(error).toBeInstanceOf(ScriptError);
  expect(error).toBeInstanceOf(TaplineError);
  expect(error.diagnostics).toMatchObject([{ severity: 'error', at: { file: 'typo.stp', line: 2, column: 3 } }]);
  const { module, warnings } = await compile('probe begin { println(never + 1); warn("odd"); error("bad") }');
  expect(warnings).toMatchObject([{ severity: 'warning', message: expect.stringContaining('never') }]);
  const { status, notices } = await outcomeOf(module);
  expect(status).toBe(1);
  expect(notices.slice(0, 2)).toMatchObject([
    { level: 'warning', text: 'odd' },
    { level: 'error', text: expect.stringContaining('bad') },
  ]);
});

test('a signal ends a run through its end probes', async () => {
  const { module } = await compile('probe timer.s(1000) { } probe end { println("ended") }');
  const controller = new AbortController();
  const options = { signal: controller.signal, onStart: () => controller.abort() };
  expect(await outcomeOf(module, options)).toMatchObject({ status: 0, script: 'ended\n' });
  await expect(run(module, options)).rejects.toMatchObject({ name: 'AbortError' });
});

test('a slow reader gets everything in order, and one that throws ends the run', async () => {
  const counting = await compile('global n probe timer.ms(1) { println(++n); if (n == 200) exit() }');
  let text = '';
  await run(counting.module, {
    onOutput: (bytes) => new Promise((resolve) => setTimeout(() => resolve((text += Buffer.from(bytes))), 5)),
  });
  expect(text).toBe(Array.from({ length: 200 }, (_, index) => `${index + 1}\n`).join(''));

  const endless = await compile('probe begin { println(pid()) } probe timer.s(1000) { }');
  const thrown = await run(endless.module, { onOutput: (bytes) => Promise.reject(Number(Buffer.from(bytes))) }).catch(
    (pid) => pid,
  );
  expect(thrown).toBeGreaterThan(1);
  await until(() => !isRunning(thrown));
});

test('a runtime that is killed is reported', async () => {
  const { module } = await compile('probe begin { println(pid()) } probe timer.s(1000) { }');
  const onOutput = (bytes) => process.kill(Number(Buffer.from(bytes)), 'SIGKILL');
  await expect(run(module, { onOutput })).rejects.toMatchObject({ code: 'connection-lost' });
});

test.for([
  [() => compile(undefined), /script is neither/],
  [() => compile('', null), /options are not an object/],
  [() => compile('', { sever: ['a'] }), /unknown option sever/],
  [() => compile('', { servers: 'a' }), /servers is of type string/],
  [() => compile('', { servers: [undefined] }), /servers holds undefined/],
  [() => compile('', { privilege: 'root' }), /privilege does not take "root"/],
  [() => verify('count.tapl'), /not a Uint8Array/],
  [() => run(new Uint8Array(), { pid: 1.5 }), /pid/],
  [() => run(new Uint8Array(), { command: 'a\0b' }), /command holds a NUL/],
  [() => run(new Uint8Array(), { signal: {} }), /signal is of type object/],
] as const)('bad input is named: %#', async ([call, cause]) => {
  await expect(call()).rejects.toMatchObject({
    code: 'usage',
    message: expect.stringMatching(cause),
    remedy: expect.stringMatching(/./),
  });
});

test('a run ends when its caller dies', async ({ box }) => {
  const program = `import { compile, run } from '${API}';
    await run((await compile('probe begin { println(pid()) } probe timer.s(1000) { }')).module);`;
  const caller = box.start(['node', box.write('caller.mjs', program)]);
  await caller.waitFor(/\d\n/);
  const runtime = Number(caller.stdout);
  expect(isRunning(runtime)).toBe(true);
  caller.kill('SIGKILL');
  await until(() => !isRunning(runtime));
});
