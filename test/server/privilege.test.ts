// Real users, with nothing but their groups, on a host whose system service and root service both run.
import { chmodSync, chownSync, copyFileSync, mkdirSync, readFileSync } from 'node:fs';
import { release } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test as plainTest } from 'vitest';
import { expectRefusal, obstacle, printed, Sandbox } from '../support/index.ts';
import { Host } from './network.ts';
import { buildsLogged, HELLO, installForAllUsers, REVOKE } from './support.ts';

const GROUPS = { stapusr: 61001, stapsys: 61002, stapdev: 61003 };
const USERS = {
  usr: { uid: 62001, groups: ['stapusr'] },
  sys: { uid: 62002, groups: ['stapusr', 'stapsys'] },
  dev: { uid: 62003, groups: ['stapusr', 'stapdev'] },
  outsider: { uid: 62004, groups: [] },
};

const COUNT_WRITES = 'global n probe syscall.write { if (pid() == target() && fd == 1) n++ } probe end { println(n) }';
const WRITER = ['-c', 'dd if=/dev/zero of=/dev/null count=7 status=none'];
const SEE_PROGRAM = 'probe process("./program").function("main") { println(uid()) }';

const reason = obstacle('namespaces', 'uprobes', 'ip', 'nsenter', 'setpriv', 'gcc');
const test = plainTest.extend({ needsMet: [async ({ skip }, use) => (reason ? skip(reason) : use()), { auto: true }] });

let box, host, commands;

function startAs(name, command, ...args) {
  const { uid, groups } = USERS[name];
  const membership = groups.length > 0 ? `--groups=${groups.map((group) => GROUPS[group])}` : '--clear-groups';
  const program = command.startsWith('tapline') ? join(commands, command) : command;
  const env = { TAPLINE_DIR: box.path(`${name}/state`) };
  return host.start(['setpriv', `--reuid=${uid}`, `--regid=${uid}`, membership, program, ...args], { env });
}

const as = (...argv) => startAs(...argv).finished;
const lastBuild = () => buildsLogged(host.env.TAPLINE_DIR).at(-1);

beforeAll(async () => {
  if (reason) return;
  box = new Sandbox();
  commands = await installForAllUsers(box);
  host = await Host.create(box, 'production');
  for (const folder of Object.values(host.env)) mkdirSync(folder, { recursive: true, mode: 0o755 });
  for (const [name, { uid }] of Object.entries(USERS)) {
    mkdirSync(box.path(name));
    chownSync(box.path(name), uid, uid);
  }
  // The groups exist only in this host's mount namespace.
  const others = readFileSync('/etc/group', 'utf8').replace(/^stap.*\n/gm, '');
  const ours = Object.entries(GROUPS).map(([name, gid]) => `${name}:x:${gid}:\n`);
  await host.must('mount', '--bind', box.write('group', others + ours.join('')), '/etc/group');
  await box.must(['gcc', '-xc', '-', '-o', 'program'], { input: 'int main() {}' });

  await host.must(join(commands, 'tapline-server'), 'start', '-n', 'system', '-u', 'nobody', '--trust-on-host');
  await host.start(['tapline-run', '--serve']).waitFor('Serving');
  await host.must('tapline', '--use-server', '-p4', '-m', 'for_dev', '-e', COUNT_WRITES);
  await host.must('tapline', '--use-server', '-p4', '-m', 'for_sys', '--privilege=stapsys', '-e', COUNT_WRITES);
  for (const name of ['for_dev.tapl', 'for_sys.tapl']) chmodSync(box.path(name), 0o644);
});

afterAll(() => box?.dispose());

describe('a member of stapusr', () => {
  test('probes their own program with no options and no set-up', async () => {
    expect(await as('usr', 'tapline', '-e', SEE_PROGRAM, '-c', './program')).toEqual(printed(`${USERS.usr.uid}\n`));
    expect(lastBuild()).toMatchObject({ privilege: 'stapusr', outcome: 'module' });
  });

  test("sees no other user's processes", async () => {
    // A process that arrives from another user is probed late, so this one is there first.
    const session = startAs('usr', 'sh', '-c', 'echo in; until [ -e go ]; do sleep 0.05; done; ./program');
    await session.waitFor('in');
    const watching = startAs('usr', 'tapline', '-e', `probe begin { println("live") } ${SEE_PROGRAM}`);
    await watching.waitFor('live');
    await host.must('./program');
    for (const name of ['outsider', 'dev']) await as(name, './program');
    box.write('go', '');
    await watching.waitFor(String(USERS.usr.uid));
    watching.kill('SIGINT');
    expect(await watching.finished).toEqual(printed(`live\n${USERS.usr.uid}\n`));
  });

  test.for([
    [COUNT_WRITES, '1:16'],
    ['probe process("./program").function("main") { println(kernel_long(0)) }', '1:55'],
    ['probe begin { system("id") }', '1:15'],
  ])('is refused %s at its position', async ([script, position]) => {
    expectRefusal(await as('usr', 'tapline', '-e', script), new RegExp(`<input>:${position}: .*stapusr`));
  });

  test('gains nothing by asking for a higher level', async () => {
    expectRefusal(
      await as('usr', 'tapline', '--privilege=stapdev', '-e', COUNT_WRITES, ...WRITER),
      /needs the privilege stapdev/,
    );
    expectRefusal(await as('usr', 'tapline-run', 'for_sys.tapl', ...WRITER), /needs the privilege stapsys/);
  });

  test('runs what root has put in the module folder', async () => {
    const folder = join(host.env.TAPLINE_SYSTEM_DIR, 'modules', release());
    mkdirSync(folder, { recursive: true, mode: 0o755 });
    copyFileSync(box.path('for_dev.tapl'), join(folder, 'blessed.tapl'));
    expect(await as('usr', 'tapline-run', 'blessed', ...WRITER)).toEqual(printed('7\n'));
    chmodSync(folder, 0o777);
    expect((await as('usr', 'tapline-run', 'blessed', ...WRITER)).status).toBe(1);
    await host.must('rm', '-r', folder);
  });
});

test('a member of stapsys probes the kernel, but not in guru mode', async () => {
  expect(await as('sys', 'tapline', '-e', COUNT_WRITES, ...WRITER)).toEqual(printed('7\n'));
  expect(lastBuild()).toMatchObject({ privilege: 'stapsys' });
  expectRefusal(await as('sys', 'tapline', '-g', '-e', COUNT_WRITES, ...WRITER), /guru|-g/);
  expectRefusal(await as('sys', 'tapline-run', 'for_dev.tapl', ...WRITER), /needs the privilege stapdev/);
});

test('a member of stapdev runs anything that the host trusts', async () => {
  expect(await as('dev', 'tapline', '-g', '-e', COUNT_WRITES, ...WRITER)).toEqual(printed('7\n'));
  expect(await as('dev', 'tapline-run', 'for_dev.tapl', ...WRITER)).toEqual(printed('7\n'));
});

test("the service never trusts a caller's own key", async () => {
  for (const name of ['usr', 'dev']) {
    expect((await as(name, 'tapline', '--unprivileged', '-p4', '-m', `${name}/own`, '-e', SEE_PROGRAM)).status).toBe(0);
    expectRefusal(await as(name, 'tapline-run', `${name}/own.tapl`, '-c', './program'), /signer is not trusted/);
  }
});

test('a user in no group builds, runs what has no kernel part, and loads nothing', async () => {
  expect(await as('outsider', 'tapline', '-e', HELLO)).toEqual(printed('hello\n'));
  const built = await as(
    'outsider',
    'tapline',
    '--use-server',
    '--unprivileged',
    '-p4',
    '-m',
    'outsider/own',
    '-e',
    SEE_PROGRAM,
  );
  expect(built).toEqual(printed('outsider/own.tapl\n'));
  expectRefusal(await as('outsider', 'tapline-run', 'outsider/own.tapl', '-c', './program'), /no right to load eBPF/);
});

test("a user's own revocation holds for what the service would run for them", async () => {
  const folder = join(host.env.TAPLINE_SYSTEM_DIR, 'modules', release());
  mkdirSync(folder, { recursive: true, mode: 0o755 });
  copyFileSync(box.path('for_sys.tapl'), join(folder, 'blessed.tapl'));
  expect((await as('sys', 'tapline', '--use-server=system', REVOKE)).status).toBe(0);
  for (const module of ['for_sys.tapl', 'blessed']) {
    expectRefusal(await as('sys', 'tapline-run', module, ...WRITER), /signer is revoked for this user/);
  }
});

test("root's revocation holds for every user", async () => {
  await host.must('tapline', '--use-server=system', `${REVOKE},all-users`);
  expectRefusal(await as('dev', 'tapline-run', 'for_dev.tapl', ...WRITER), /signer is revoked/);
});
