// Each refusal is one clear message with its remedy, a failing status, and nothing loaded.
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { ownSigner, packModule, userTrust, verifyModule } from '@tapline/module';
import { describe, expect } from 'vitest';
import { expectRefusal, freePort, printed, test, testWith, WITHOUT_RIGHTS } from '../support/index.ts';
import { buildCount, COUNT_SCRIPT, COUNTED, DD } from './counting.ts';

const tracedTest = testWith('btf', 'ptrace');

/** Runs a command under strace, which sees what the kernel really created for it. */
async function traced(box, argv, options = {}) {
  const outcome = await box.run(['strace', '-f', '-z', '-qq', '-e', 'trace=bpf', '-o', 'calls', ...argv], options);
  return { outcome, loaded: [...new Set(box.read('calls').match(/BPF_(PROG_LOAD|MAP_CREATE)/g))].sort() };
}

async function expectNothingRuns(box, argv, cause, remedy, options = {}) {
  const { outcome, loaded } = await traced(box, [...argv, '-c', 'touch ran'], options);
  expectRefusal(outcome, cause, remedy);
  expect(loaded).toEqual([]);
  expect(existsSync(box.path('ran'))).toBe(false);
}

/** Unpacks count.tapl with the system's tar, and gives the names of its members. */
async function unpack(box) {
  await buildCount(box);
  mkdirSync(box.path('members'));
  await box.must(['tar', '-xf', 'count.tapl', '-C', 'members']);
  return readdirSync(box.path('members'));
}

const repack = (box, members) =>
  box.must(['tar', '--hard-dereference', '-cf', 'count.tapl', '-C', 'members', ...members]);
const RUN_COUNT = ['tapline-run', 'count.tapl'];

describe('a server', () => {
  tracedTest('that is not trusted', async ({ box }) => {
    box.write('count.stp', COUNT_SCRIPT);
    const { use } = await box.startServer();
    await expectNothingRuns(box, ['tapline', use, 'count.stp'], /not trusted/, /--trust-servers/);
  });

  tracedTest('that cannot be reached', async ({ box }) => {
    box.write('count.stp', COUNT_SCRIPT);
    const argv = ['tapline', `--use-server=127.0.0.1:${await freePort()}`, 'count.stp'];
    await expectNothingRuns(box, argv, /cannot (reach|connect)|refused/, /tapline-server/);
  });

  tracedTest('whose key has changed', async ({ box }) => {
    box.write('count.stp', COUNT_SCRIPT);
    const { use, port } = await box.startServer();
    await box.must(['tapline', use, '--trust-servers=ssl,signer,no-prompt']);
    await box.must(['tapline-server', 'stop']);
    const env = { TAPLINE_DIR: box.path('another-user'), TAPLINE_SYSTEM_DIR: box.path('another-host') };
    await box.startServer({ port, env });
    await expectNothingRuns(box, ['tapline', use, 'count.stp'], /key.*changed|changed.*key/, /--trust-servers/);
  });

  test('whose port is in use', async ({ box, onTestFinished }) => {
    const port = await freePort();
    const occupant = createServer().listen(port, '127.0.0.1');
    onTestFinished(() => void occupant.close());
    const outcome = await box.taplineServer('start', '--listen', '127.0.0.1', '--port', String(port), '--no-advertise');
    expectRefusal(outcome, /in use/, /--port/);
    expect((await box.taplineServer('status')).status).toBe(3);
  });
});

describe('a signer', () => {
  tracedTest('that is unknown', async ({ box }) => {
    await buildCount(box);
    const env = { TAPLINE_DIR: box.path('another-user') };
    await expectNothingRuns(box, RUN_COUNT, /signer is not trusted/, /--trust-signer/, { env });
  });

  tracedTest('that is revoked', async ({ box }) => {
    box.write('count.stp', COUNT_SCRIPT);
    const { use } = await box.startServer();
    await box.must(['tapline', use, '--trust-servers=ssl,signer,no-prompt']);
    await box.must(['tapline', use, '-p4', '-m', 'count', 'count.stp']);
    await box.must(['tapline', use, '--trust-servers=signer,revoke,no-prompt']);
    await expectNothingRuns(box, RUN_COUNT, /signer is revoked/, /Build the module again/);
  });
});

describe('a module', () => {
  const expectDamaged = (box, cause) => expectNothingRuns(box, RUN_COUNT, cause, /build it again/);

  testWith('ebpf', 'ptrace')('still runs when another tar has packed the same members', async ({ box }) => {
    await repack(box, (await unpack(box)).reverse());
    const { outcome, loaded } = await traced(box, [...RUN_COUNT, '-c', DD]);
    expect(outcome).toEqual(printed(COUNTED));
    expect(loaded).toEqual(['BPF_MAP_CREATE', 'BPF_PROG_LOAD']);
  });

  tracedTest('with any member changed', async ({ box }) => {
    const members = await unpack(box);
    expect(members.length).toBeGreaterThanOrEqual(4);
    for (const member of members) {
      const original = readFileSync(box.path(`members/${member}`));
      const changed = Buffer.from(original);
      changed[changed.length >> 1] ^= 1;
      box.write(`members/${member}`, changed);
      await repack(box, members);
      await expectDamaged(box, /changed or damaged/);
      box.write(`members/${member}`, original);
    }
  });

  tracedTest('with any member missing', async ({ box }) => {
    const members = await unpack(box);
    for (const missing of members) {
      await repack(
        box,
        members.filter((member) => member !== missing),
      );
      await expectDamaged(box, new RegExp(`${missing} is missing`));
    }
  });

  tracedTest('with any member doubled', async ({ box }) => {
    const members = await unpack(box);
    for (const doubled of members) {
      await repack(box, [...members, doubled]);
      await expectDamaged(box, new RegExp(doubled));
    }
  });

  tracedTest('with a member added', async ({ box }) => {
    const members = await unpack(box);
    box.write('members/extra.json', '{}');
    await repack(box, [...members, 'extra.json']);
    await expectDamaged(box, /extra\.json/);
  });

  tracedTest('of a newer format', async ({ box }) => {
    const members = await unpack(box);
    const manifest = JSON.parse(box.read('members/manifest.json'));
    box.write('members/manifest.json', JSON.stringify({ ...manifest, format: 99 }));
    await repack(box, members);
    await expectNothingRuns(box, RUN_COUNT, /newer format/, /Upgrade/);
  });

  tracedTest.for([
    ['kernel release', { release: '5.10.0-other' }, /for kernel 5\.10\.0-other/],
    ['build of this release', { btf: { vmlinux: '0'.repeat(64) } }, /BTF differs/],
    ['architecture', { architecture: process.arch === 'arm64' ? 'x86_64' : 'arm64' }, /for the architecture/],
  ])('for another %s', async ([, change, cause], { box }) => {
    const trust = userTrust({ user: box.userFolder, host: box.hostFolder });
    const { contents } = verifyModule(readFileSync(await buildCount(box)), { trust });
    Object.assign(contents.description.target, change);
    box.write('count.tapl', packModule(contents, ownSigner(box.userFolder)));
    await expectNothingRuns(box, RUN_COUNT, cause, /Build it again/);
  });
});

describe('a host', () => {
  tracedTest('that gives no right to load eBPF', async ({ box }) => {
    await buildCount(box);
    await expectNothingRuns(box, [...WITHOUT_RIGHTS, ...RUN_COUNT], /eBPF/, /root|sudo/);
  });

  testWith('btf', 'ptrace', 'namespaces').for([
    ['to run on', RUN_COUNT],
    ['to build for', ['tapline', 'count.stp']],
  ])('whose kernel has no BTF %s', async ([, argv], { box }) => {
    await buildCount(box);
    const withoutBtf = ['unshare', '--mount', 'sh', '-c', 'mount -t tmpfs none /sys/kernel/btf && exec "$@"', 'sh'];
    await expectNothingRuns(box, [...withoutBtf, ...argv], /no BTF/, /CONFIG_DEBUG_INFO_BTF/);
  });
});
