// Hosts that give a process less than it is used to.
import { existsSync, mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { HELLO, LOCAL, TRUST } from '../server/support.ts';
import { expectRefusal, printed, test, testWith } from '../support/index.ts';

const WRITES = ['-e', 'probe syscall.write { if (pid() == target()) println(count) }'];
const DD = ['-c', 'dd if=/dev/zero of=/dev/null count=1 status=none'];

/** Put before a command, this runs it with an empty file system over a folder. */
const covering = (folder: string, options = 'rw') => [
  'unshare',
  '--mount',
  'sh',
  '-c',
  `mount -t tmpfs -o ${options} none "$0" && exec "$@"`,
  folder,
];

test('a home folder that is missing is not made, and is needed only to keep something', async ({ box }) => {
  const env = { HOME: box.path('home'), TAPLINE_DIR: undefined };
  expect(await box.run(['tapline', '-e', HELLO], { env })).toEqual(printed('hello\n'));
  for (const argv of [
    ['tapline', '-p4', '-e', HELLO],
    ['tapline-server', 'start', ...LOCAL],
  ]) {
    expectRefusal(await box.run(argv, { env }), /the home folder .*home does not exist/, /TAPLINE_DIR/);
  }
  expect(existsSync(env.HOME)).toBe(false);
});

testWith('namespaces')('a home folder that is read-only is needed only to keep something', async ({ box }) => {
  const env = { HOME: box.path('home'), TAPLINE_DIR: undefined };
  mkdirSync(env.HOME);
  const tapline = (...args) => box.run([...covering(env.HOME, 'ro'), 'tapline', ...args], { env });
  expect(await tapline('-e', HELLO)).toEqual(printed('hello\n'));
  expectRefusal(await tapline('-p4', '-e', HELLO), /read-only file system/, /TAPLINE_DIR/);
});

test.for(['000', '077'])('under umask %s, state is as private and as shared as it must be', async (umask, { box }) => {
  const env = { TAPLINE_DIR: box.path('state/user'), TAPLINE_SYSTEM_DIR: box.path('state/host') };
  const masked = (...argv) => box.must(['sh', '-c', `umask ${umask}; exec "$@"`, 'sh', ...argv], { env });
  const [, port] = /:(\d+)\)/.exec(await masked('tapline-server', 'start', '--port=0', ...LOCAL));
  await masked('tapline', `--use-server=127.0.0.1:${port}`, TRUST);
  for (const where of [[`--use-server=127.0.0.1:${port}`], []]) {
    expect(await masked('tapline', ...where, '-e', HELLO)).toBe('hello\n');
  }
  expect(await box.must(['find', 'state', '-perm', '/022', '-o', '-name', '*key.pem', '-perm', '/077'])).toBe('');
  if (process.geteuid() === 0) expect(await box.must(['find', 'state/host/trust', '!', '-perm', '-004'])).toBe('');
});

testWith('ebpf', 'prlimit')('wherever descriptors run out, the limit is named', async ({ box }) => {
  await box.must(['tapline', '-p4', '-m', 'writes', ...WRITES]);
  const run = (limit: number) => box.run(['prlimit', `--nofile=${limit}`, 'tapline-run', 'writes.tapl', ...DD]);
  let refusals = 0;
  for (let limit = 34; ; limit--) {
    const outcome = await run(limit);
    // From here down, Node.js cannot even read the command.
    if (outcome.status !== 0 && !/^(tapline-run|ERROR): /.test(outcome.stderr)) break;
    if (outcome.status === 0) expect(outcome).toEqual(printed('512\n'));
    else expectRefusal(outcome, /too many (open files|files are open)/, /ulimit -n/);
    refusals += outcome.status;
  }
  expect(refusals).toBeGreaterThan(5);
});

testWith('ebpf', 'setpriv')('without CAP_SYS_ADMIN, a run says what it cannot measure', async ({ box }) => {
  const tapline = (...args) => box.run(['setpriv', '--bounding-set=-sys_admin', 'tapline', ...WRITES, ...DD, ...args]);
  const stderr = expect.stringMatching(
    /^WARNING: the overhead budget is off, .*CAP_SYS_ADMIN.*--overhead-budget=100\n$/,
  );
  expect(await tapline()).toEqual({ status: 0, stdout: '512\n', stderr });
  expect(await tapline('--overhead-budget=100')).toEqual(printed('512\n'));
  const timed = await tapline('--overhead-budget=100', '-t');
  expect(timed).toEqual({ status: 0, stdout: expect.stringMatching(/\nsyscall.write, hits: [1-9]/), stderr: '' });
});

testWith('ebpf', 'namespaces')('a part of /sys that is hidden is named', async ({ box }) => {
  const outcome = await box.run([...covering('/sys/devices/system/cpu'), 'tapline', ...WRITES, ...DD]);
  expectRefusal(outcome, /cannot read \/sys\/devices\/system\/cpu/, /Mount all of \/sys/);
});

testWith('namespaces').runIf(['/boot', '/proc/config.gz'].every(existsSync))(
  "a kernel's configuration may be hidden",
  async ({ box }) => {
    const hide = ['unshare', '--mount', 'sh', '-c', 'mount --bind /dev/null /proc/config.gz && exec "$@"', 'sh'];
    const script = 'probe oneshot { println(mem_page_size() >= 4096) }';
    expect(await box.run([...covering('/boot'), ...hide, 'tapline', '-e', script])).toEqual(printed('1\n'));
  },
);

testWith('prlimit')('a server that runs out of descriptors as it starts names the limit', async ({ box }) => {
  const outcome = await box.run(['prlimit', '--nofile=40', 'tapline-server', 'start', '--port=0', ...LOCAL]);
  expectRefusal(outcome, /too many open files/, /ulimit -n/);
});

testWith('prlimit')('a file that the memory cannot hold is no internal error', async ({ box }) => {
  await box.must(['truncate', '-s', '1900M', 'disk.img']);
  const outcome = await box.run(['prlimit', `--data=${2 ** 30}`, 'tapline', '-p4', '-r', './disk.img', '-e', HELLO]);
  expectRefusal(outcome, /out of memory/, /ulimit/);
});

test('a current folder that was deleted is named', async ({ box }) => {
  const steps = 'mkdir gone; cd gone; rmdir ../gone; TAPLINE_DIR=state exec tapline -e "$0"';
  expectRefusal(await box.run(['sh', '-ec', steps, HELLO]), /the current folder is gone/, /Change to/);
});
