// Real users, in real groups. The groups exist only in the mount namespaces of the test's own processes.
import { chmodSync, chownSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { release } from 'node:os';
import { expect } from 'vitest';
import { isClosed, samplesIn, scrape, serving } from '../../../test/metrics/support.ts';
import { buildFamily, UNTOUCHED } from '../../../test/scope/cases.ts';
import { expectRefusal, printed, REPOSITORY, until } from '../../../test/support/index.ts';
import { ask, connectToSocket } from '../src/front/caller/index.ts';
import { build, listRuns, testWithRuns } from './support.ts';
import { buildWorkload } from './workload.ts';

const GROUPS = { stapusr: 61_001, stapsys: 61_002, stapdev: 61_003 };
const USERS = {
  user: { uid: 62_001, groups: ['stapusr'] },
  neighbour: { uid: 62_002, groups: ['stapusr'] },
  admin: { uid: 62_003, groups: ['stapusr', 'stapsys'] },
  developer: { uid: 62_004, groups: ['stapusr', 'stapdev'] },
  outsider: { uid: 62_005, groups: [] },
};
const DD = 'dd if=/dev/zero of=/dev/null count=3 status=none';
const WRITES = 'global n; probe syscall.write { if (pid() == target()) n++ } probe end { println(n) }';
const CALLS = 'global n; probe process("./workload").function("first") { n++ } probe end { println(n) }';

/** Starts a trusted server and the service. Gives, for each user, the words that run a command as them. */
async function setUpHost(box) {
  chmodSync(box.root, 0o755);
  await buildWorkload(box);
  // The checkout and Node.js may be in a folder that only root can enter.
  mkdirSync(box.path('tapline'));
  box.write('bin/node', '', 0o755);
  box.write(
    'group',
    Object.entries(GROUPS)
      .map(([name, gid]) => `${name}:x:${gid}:\n`)
      .join(''),
  );
  const mounts = 'mount --bind group /etc/group && mount --bind "$1" tapline && mount --bind "$2" bin/node && shift 2';
  const path = `PATH=${box.path('tapline/node_modules/.bin')}:${box.path('bin')}:/usr/bin:/bin`;
  const inside = ['unshare', '--mount', 'sh', '-c', `${mounts} && exec "$@"`, 'sh', REPOSITORY, process.execPath];

  const server = await box.startServer();
  await box.must(['tapline', server.use, '--trust-servers=ssl,signer,all-users,no-prompt']);
  const serve = async () => {
    const started = box.start([...inside, 'tapline-run', '--serve']);
    await started.waitFor('Serving at');
    return started;
  };
  const service = await serve();

  const as = {};
  for (const [name, { uid, groups }] of Object.entries(USERS)) {
    const home = box.path(name);
    mkdirSync(home);
    chownSync(home, uid, uid);
    const membership = groups.length > 0 ? `--groups=${groups.map((group) => GROUPS[group])}` : '--clear-groups';
    as[name] = [
      ...inside,
      'setpriv',
      `--reuid=${uid}`,
      `--regid=${uid}`,
      membership,
      'env',
      path,
      `TAPLINE_DIR=${home}`,
    ];
  }
  const built = (name, script, privilege) => build(box, name, script, server.use, `--privilege=${privilege}`);
  return { as, server, service, serve, built };
}

/** A process of a user's that is there before a run. What it starts later is probed from its first instruction. */
async function sessionOf(box, user, command) {
  const session = box.start([...user, 'sh', '-c', `echo in; until [ -e go ]; do sleep 0.05; done; ${command}`]);
  await session.waitFor('in');
  return async () => {
    box.write('go', '');
    expect((await session.finished).status).toBe(0);
  };
}

const test = testWithRuns('uprobes', 'namespaces', 'gcc', 'setpriv');
const LONG = { timeout: 600_000 };

test('each group runs modules up to its level, and only from signers that the host trusts', LONG, async ({ box }) => {
  const { as, server, built } = await setUpHost(box);
  const modules = {
    stapusr: [await built('calls', CALLS, 'stapusr'), './workload 3'],
    stapsys: [await built('system', WRITES, 'stapsys'), DD],
    stapdev: [await built('developer', WRITES, 'stapdev'), DD],
  };
  const allowed = { user: 1, admin: 2, developer: 3, outsider: 0 };
  for (const [user, count] of Object.entries(allowed)) {
    for (const [index, [level, [module, command]]] of Object.entries(modules).entries()) {
      const outcome = await box.run([...as[user], 'tapline-run', module, '-c', command]);
      if (index < count) expect(outcome, `${user} at ${level}`).toEqual(printed('3\n'));
      else
        expectRefusal(
          outcome,
          user === 'outsider' ? /in none of the groups/ : new RegExp(`needs the privilege ${level}`),
        );
    }
  }

  const own = box.path('developer/own.tapl');
  await box.must([...as.developer, 'sh', '-c', 'cd developer && exec tapline -p4 -m own -e "$0"', WRITES]);
  expectRefusal(await box.run([...as.developer, 'tapline-run', own, '-c', DD]), /signer is not trusted/);

  // The client asks for the user's own level by itself.
  const client = (script, command) => box.run([...as.user, 'tapline', server.use, '-e', script, '-c', command]);
  expect(await client(CALLS, './workload 4')).toEqual(printed('4\n'));
  expectRefusal(await client(WRITES, DD), /stapusr/);

  box.write(`${box.hostFolder}/modules/${release()}/approved.tapl`, readFileSync(box.path('developer.tapl')));
  expect(await box.run([...as.user, 'tapline-run', 'approved', '-c', DD])).toEqual(printed('3\n'));
  expectRefusal(await box.run([...as.user, 'tapline-run', 'calls.tapl', '--overhead-budget=100']), /only root/);
});

test('a stapusr run sees only its owner, and only its owner and root can reach it', LONG, async ({ box }) => {
  const { as, service, built } = await setUpHost(box);
  const work = await sessionOf(box, as.user, './workload 5');
  await box.must([...as.user, 'tapline-run', '-L', await built('calls', CALLS, 'stapusr')]);
  await work();
  await box.must([...as.neighbour, './workload', '70']);
  await box.must(['./workload', '900']);

  expect(await listRuns(box, as.user)).toMatchObject([{ name: 'calls', uid: USERS.user.uid, state: 'detached' }]);
  expect(await listRuns(box)).toHaveLength(1);
  for (const other of [as.neighbour, as.developer]) {
    expect(await listRuns(box, other)).toEqual([]);
    expectRefusal(await box.run([...other, 'tapline-run', '-d', 'calls']), /no run named/);
  }
  expect(await box.run([...as.user, 'tapline-run', '-d', 'calls'])).toEqual(printed('5\n'));

  const attached = box.start([...as.user, 'tapline-run', 'calls.tapl']);
  await until(async () => (await listRuns(box)).length === 1);
  attached.kill('SIGKILL');
  await until(async () => (await listRuns(box)).length === 0);
  service.kill('SIGTERM');
  expect((await service.finished).status).toBe(0);
  expectRefusal(await box.run([...as.user, 'tapline-run', 'calls.tapl']), /no right to load eBPF/, /--serve/);
});

test('a user with the most runs can still list, attach to and remove them', LONG, async ({ box }) => {
  const { as, service, built, serve } = await setUpHost(box);
  const module = await built('calls', CALLS, 'stapusr');
  const start = (user = as.user) => box.run([...user, 'tapline-run', '-L', '-R', module]);
  for (let count = 0; count < 14; count++) expect((await start()).status).toBe(0);
  const racers = await Promise.all([start(), start(), start(), start()]);
  expect(racers.map(({ status }) => status).sort()).toEqual([0, 0, 1, 1]);
  expectRefusal(await start(), /uid 62001 has 16 runs, which is the most/, /tapline-run -d NAME/);
  expect((await start(as.neighbour)).status).toBe(0);

  const runs = await listRuns(box, as.user);
  expect(runs).toHaveLength(16);
  const attached = box.start([...as.user, 'tapline-run', '-A', runs[0].name]);
  await until(async () => (await listRuns(box, as.user))[0].state === 'attached');
  attached.kill('SIGQUIT');
  expect((await attached.finished).status).toBe(0);

  service.kill('SIGTERM');
  await service.finished;
  await serve();
  expectRefusal(await start(), /has 16 runs/);
  expect(await box.run([...as.user, 'tapline-run', '-d', runs[0].name])).toEqual(printed('0\n'));
  await until(() => !existsSync(`/proc/${runs[0].pid}/fd/0`));
  expect((await start()).status).toBe(0);
  expect(await box.run([...as.user, 'tapline-run', '-d', '*'])).toEqual(printed('0\n'.repeat(16)));
});

test('a user with too many connections is told that, and not that there are no runs', LONG, async ({ box }) => {
  const { as } = await setUpHost(box);
  const hold = `let open = 0; for (let count = 0; count < 40; count++)
    net.connect(process.argv[1], () => ++open === 40 && console.log('holding'))`;
  const holder = box.start([...as.user, 'node', '-e', hold, `${box.hostFolder}/run/service.sock`]);
  await holder.waitFor('holding');
  expectRefusal(await box.run([...as.user, 'tapline-run', '--list']), /has 40 connections/, /attached to a run/);
  expect(await listRuns(box, as.outsider)).toEqual([]);
});

test("a stapusr user's report of hits has nothing of other users' processes", LONG, async ({ box }) => {
  const { as, built, server } = await setUpHost(box);
  const work = await sessionOf(box, as.user, './workload 5');
  const script = `${CALLS} probe process("./workload").syscall { m++ } global m`;
  const run = box.start([
    ...as.user,
    'tapline',
    server.use,
    '-t',
    '-e',
    `${script} probe timer.ms(50) { warn("live") }`,
  ]);
  await run.waitFor('live');
  await box.must([...as.neighbour, './workload', '70']);
  await box.must(['./workload', '900']);
  await work();
  run.kill('SIGINT');
  const { stdout } = await run.finished;
  expect(stdout).toMatch(/"first.*, hits: 5, /);
  expect(/\.syscall, hits: (\d+)/.exec(stdout)[1]).toBe(/^m=(\d+)/m.exec(stdout)[1]);

  // What root has installed may count the whole host's events.
  box.write(
    `${box.hostFolder}/modules/${release()}/all.tapl`,
    readFileSync(box.path(await built('a', WRITES, 'stapdev'))),
  );
  const { stderr } = await box.run([...as.user, 'tapline-run', '-M', '1', 'all', '-c', `sh -c "${DD}; sleep 2"`]);
  expect(stderr).toMatch(/not counted in the kernel, because this module's probes also see other users'/);
  expect(stderr).toMatch(/on +0 +0 +syscall.write/);
  expect(stderr).not.toMatch(/on +[1-9]\d* +\d+ +syscall.write/);
});

test('only its owner and root can use the procfs files of a run that the service holds', LONG, async ({ box }) => {
  const { as, built } = await setUpHost(box);
  const script = `${CALLS} probe procfs("n").read { $value = sprint(n) } probe procfs("n").write { n = strtol($value, 10) }`;
  await box.must([...as.user, 'tapline-run', '-L', await built('live', script, 'stapusr')]);
  const file = `${box.hostFolder}/run/files/live/n`;
  expect(await box.run([...as.user, 'sh', '-c', `echo 5 > ${file} && cat ${file}`])).toEqual(printed('5'));
  expect(await box.run([...as.user, 'tapline-run', '--read', 'live', 'n'])).toEqual(printed('5'));
  expect(await box.run(['cat', file])).toEqual(printed('5'));
  expect((await box.run([...as.neighbour, 'cat', file])).stderr).toContain('Permission denied');
  expect((await box.run([...as.user, 'ln', '-sf', box.path('group'), file])).stderr).toContain('Permission denied');
  expectRefusal(await box.run([...as.neighbour, 'tapline-run', '--write', 'live', 'n', '6']), /no run named/);
  expect(await box.run([...as.user, 'tapline-run', '-d', 'live'])).toEqual(printed('5\n'));
});

test("a user's own process serves the metrics of a run that the service holds", LONG, async ({ box }) => {
  const { as, built } = await setUpHost(box);
  const module = await built('served', `${CALLS} probe begin { n += 5 }`, 'stapusr');
  const { run, url } = await serving(box, ...as.user, 'tapline-run', module);
  expect(samplesIn(await scrape(url))).toEqual(['tapline_n_total 5']);
  run.kill('SIGQUIT');
  await run.finished;
  expect(samplesIn(await scrape(url))).toEqual(['tapline_n_total 5']);
  expect(await box.must(['ss', '-Hlte', `sport = :${new URL(url).port}`])).toContain(`uid:${USERS.user.uid} `);
  expectRefusal(await box.run([...as.neighbour, 'tapline-run', '-A', 'served', '--metrics', '0']), /no run named/);
  await box.must([...as.user, 'tapline-run', '-d', 'served']);
  await until(() => isClosed(url));
});

test('commands and files stay with the caller', LONG, async ({ box }) => {
  const { as, built } = await setUpHost(box);
  const module = await built('who', `${WRITES} probe end { system("id -u") }`, 'stapdev');
  const { uid } = USERS.developer;
  const outcome = await box.run([...as.developer, 'tapline-run', module, '-c', 'id -u', '-o', 'developer/out']);
  expect(outcome).toEqual(printed(`${uid}\n${uid}\n`));
  expect(await box.must(['stat', '-c', '%u', 'developer/out'])).toBe(`${uid}\n`);
  expectRefusal(await box.run([...as.developer, 'tapline-run', module, '-o', 'out']), /permission denied/);

  const link = await connectToSocket(`${box.hostFolder}/run/service.sock`);
  const load = { type: 'load', bytes: readFileSync(box.path(module)), settings: {}, command: 'true' };
  await expect(ask(link, load, 'started')).rejects.toMatchObject({ code: 'no-commands' });
  link.close();
  expectRefusal(await box.taplineRun('--serve'), /listening at .* already/);
  expectRefusal(await box.run([...as.developer, 'tapline-run', '--serve']), /only root/);
});

test(
  "an unprivileged user gets no name from another's process, or from a file that they cannot read",
  LONG,
  async ({ box }) => {
    const { as, built } = await setUpHost(box);
    box.write(
      'idle.c',
      'int puts(), fflush(), pause(); static int hidden(void) { return pause(); }\n' +
        'int main(void) { puts("ready"); fflush(0); return hidden(); }',
    );
    const prepare = `gcc -O0 -no-pie -o idle idle.c && objcopy --only-keep-debug idle secret && chmod 600 secret
    objcopy --strip-all --add-gnu-debuglink=secret idle stripped && nm idle`;
    const address = /0*(\w+) t hidden/.exec(await box.must(['sh', '-c', prepare]))[1];
    const idlers = [
      [...as.user, './idle'],
      [...as.neighbour, './idle'],
      [...as.user, './stripped'],
    ].map((argv) => box.start(argv));
    for (const idler of idlers) await idler.waitFor('ready');
    const asks = idlers.map(({ pid }) => `println(usymrecord(${pid}, 0, 0x${address}))`).join(' ');
    const module = await built('names', `probe process("./workload").function("first") { ${asks} }`, 'stapusr');
    const seenBy = async (user) =>
      (await box.must([...as[user], 'tapline-run', module, '-c', './workload 1']))
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));

    expect((await seenBy('developer')).map(({ name }) => name)).toEqual(['hidden', 'hidden', 'hidden']);
    const [own, neighbours, stripped] = await seenBy('user');
    expect([own.name, stripped.name, stripped.file]).toEqual(['hidden', undefined, box.path('stripped')]);
    expect(neighbours).toEqual({ address: `0x${address}` });
    const downloading = ['env', 'DEBUGINFOD_URLS=http://127.0.0.1:1', 'tapline-run', '--download-debuginfo', module];
    expectRefusal(
      await box.run([...as.user, ...downloading]),
      /only root and members of stapdev may have the runtime download/,
    );
  },
);

test(
  "a stapusr run puts no breakpoint in another user's process, and counts its own that come late",
  LONG,
  async ({ box }) => {
    const { as, built } = await setUpHost(box);
    await buildFamily(box);
    chmodSync(box.folder, 0o777);
    const script =
      'global n; probe process("./family").function("hit") { n++ } probe begin { println("live") } probe end { println(n) }';
    const module = await built('own', script, 'stapusr');
    const old = box.start([...as.neighbour, './family', 'watch']);
    await until(() => existsSync(box.path('watching')));
    const run = box.start([...as.user, 'tapline-run', module]);
    await run.waitFor('live');
    const aimed = box.start([...as.user, 'tapline-run', module, '-x', String(old.pid)]);
    await aimed.waitFor(`process ${old.pid} is another user's`);
    const young = box.start([...as.neighbour, './family', 'watch']);
    await box.must([...as.user, './family', 'once-probed', '3']);
    box.write('done', '');
    for (const bystander of [old, young]) expect(await bystander.finished).toEqual(printed(UNTOUCHED));

    // A run that is stopped cannot get to a process in time, and must still tell the user's from the others.
    const { pid } = (await listRuns(box)).find(({ name }) => name === 'own');
    process.kill(pid, 'SIGSTOP');
    for (const user of [as.user, as.user, as.user, as.neighbour, as.neighbour])
      await box.must([...user, './family', 'hits', '10']);
    process.kill(pid, 'SIGCONT');
    run.kill('SIGINT');
    // The first may have been reached before it ran the program.
    const late = expect.stringMatching(/^WARNING: [34] processes ran probed code before getting the probes.*\n$/);
    expect(await run.finished).toEqual({ status: 0, stdout: 'live\n3\n', stderr: late });
  },
);
