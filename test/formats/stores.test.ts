// What earlier releases stored has to keep working, and what a later one stored is refused as newer.
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { runningServers } from '../server/support.ts';
import { expectRefusal, printed, test } from '../support/index.ts';
import { install, sample, sampleText } from './samples.ts';

const RELEASE = '6.99.0-small';
const STATEMENT = 'kernel.statement("sum@fs/sum.c:4")';
const kernelIn = (box) => join(box.userFolder, 'kernels', `${RELEASE}.x86_64.target`);
const recordIn = (box) => join(box.userFolder, 'servers', 'sample', '1.json');

describe('version 1', () => {
  test('of a trust store lets a module run', async ({ box }) => {
    await install(box, 'trust', join(box.hostFolder, 'trust'));
    expect(await box.taplineRun(sample('language.tapl'))).toEqual(printed(sampleText('language.out')));
  });

  test('of a revocation outranks it', async ({ box }) => {
    await install(box, 'trust', join(box.hostFolder, 'trust'));
    await install(box, 'revoked', join(box.userFolder, 'trust'));
    expectRefusal(await box.taplineRun(sample('language.tapl')), /revoked/);
  });

  test("of a server's record gives a nickname its options", async ({ box }) => {
    await install(box, 'server-record.jsonl', recordIn(box));
    await box.must(['tapline-server', 'condrestart', '-n', 'sample']);
    await box.must(['tapline-server', 'start', '-n', 'sample']);
    expect(await runningServers(box)).toMatchObject([
      { host: '127.0.0.1', advertised: false, options: { maxThreads: 1 } },
    ]);
  });

  test('of the kernel store gives the statements in its DWARF', async ({ box }) => {
    await install(box, 'small-kernel.target', kernelIn(box));
    expect(await box.tapline('-r', RELEASE, '-a', 'x86_64', '-L', STATEMENT)).toEqual(
      printed(`${STATEMENT} $first:long int $twice:long int\n`),
    );
  });

  test('of an exported target gives its program, by either name', async ({ box }) => {
    for (const name of ['steps', '/srv/steps']) {
      const { stdout } = await box.tapline(
        '-r',
        sample('exported.target'),
        '-L',
        `process("${name}").function("step")`,
      );
      expect(stdout).toMatch(/^process\("\/srv\/steps"\)\.function\("step@.*\$number:long int \$name:/);
    }
  });
});

describe('a newer version', () => {
  const makeNewer = (box, path) =>
    box.write(path, Buffer.from(box.read(path, 'latin1').replace(/("format": ?|tapline-target )1/, '$12'), 'latin1'));

  test('of a trust record is neither believed nor replaced', async ({ box }) => {
    await install(box, 'trust', join(box.hostFolder, 'trust'));
    makeNewer(box, join(box.hostFolder, 'trust/signer', readdirSync(sample('trust/signer'))[0]));
    for (const args of [[sample('language.tapl')], ['--trust-signer', sample('cert.pem')]])
      expectRefusal(await box.taplineRun(...args), /newer format 2/, /Upgrade/);
  });

  test("of a server's record is refused", async ({ box }) => {
    await install(box, 'server-record.jsonl', recordIn(box));
    makeNewer(box, recordIn(box));
    expectRefusal(await box.taplineServer('start', '-n', 'sample'), /newer Tapline/, /that version/);
  });

  test('of a target is neither read nor replaced', async ({ box }) => {
    await install(box, 'small-kernel.target', kernelIn(box));
    makeNewer(box, kernelIn(box));
    for (const kernel of [RELEASE, kernelIn(box)])
      expectRefusal(await box.tapline('-r', kernel, '-a', 'x86_64', '-L', STATEMENT), /of version 2/, /Upgrade/);
    expectRefusal(await box.taplineServer('kernels', 'add', sample('small-kernel.target')), /of version 2/, /Upgrade/);
  });

  test('of a past run is named, and left out', async ({ box }) => {
    cpSync(sample('profile-run.json'), join(box.userFolder, 'profiles/1.json'));
    makeNewer(box, join(box.userFolder, 'profiles/1.json'));
    const { stdout, stderr } = await box.run(['tapline-profile', 'list']);
    expect({ stdout, stderr }).toEqual({
      stdout: 'no runs\n',
      stderr: expect.stringMatching(/1\.json is of a later Tapline/),
    });
  });
});
