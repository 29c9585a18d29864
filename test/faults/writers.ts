// Each command that writes a store, and what has to hold however it ends.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { cpSync, existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '@tapline/base';
import { userTrust, verifyModule } from '@tapline/module';
import { openSavedTarget } from '@tapline/module/targets';
import { expect } from 'vitest';
import { HELLO, LOCAL, REVOKE, TRUST } from '../server/support.ts';
import { printed, REPOSITORY, type Outcome, type TestProcess } from '../support/index.ts';
import { buildSmallKernel, packageSmallKernel, RELEASE, smallBtf } from '../targets/small-kernel.ts';
import type { Disk } from './disk.ts';

export interface Writing {
  command: string[];
  /** For a command that does not end by itself. */
  drive?(started: TestProcess): Promise<unknown>;
  /** The store is as it was or as it was to be, and is the latter if the command said so. */
  check(outcome: Outcome): unknown;
}

export interface Writer {
  name: string;
  victim: 'client' | 'server' | 'runtime' | 'profiler';
  needs?: string[];
  prepare(disk: Disk): Promise<Writing>;
}

const sample = (name: string) => join(REPOSITORY, 'test/formats/v1', name);
const keyOf = (certificate: string) =>
  sha256(new X509Certificate(readFileSync(certificate)).publicKey.export({ type: 'spki', format: 'der' }));
const trustOn = (disk: Disk) => userTrust({ user: disk.path('user'), host: disk.path('host') });
const USE = '--use-server=127.0.0.1:7443';

/** Its state is elsewhere, and it ends with the test. Returns its key. */
async function serveBeside({ host }: Disk): Promise<string> {
  await host.start(['tapline-server', 'start', '--foreground', ...LOCAL]).waitFor('Started');
  return keyOf(join(host.env.TAPLINE_DIR, 'ssl/cert.pem'));
}

function checkDecisions(disk: Disk, key: string, stdout: string, [before, after]: string[]) {
  for (const [purpose, role] of Object.entries({ ssl: 'SSL peer', signer: 'module signer' })) {
    expect(stdout.includes(role) ? [after] : [before, after]).toContain(trustOn(disk).standing(key, purpose).state);
  }
  for (const folder of ['host', 'host/trust', 'host/trust/signer'].map((name) => disk.path(name)).filter(existsSync)) {
    expect(statSync(folder).mode & 0o777, `all users read ${folder}`).toBe(0o755);
  }
}

function scriptOf(disk: Disk, module: string): string {
  return verifyModule(readFileSync(disk.path(module)), { trust: trustOn(disk) }).contents.description.scriptDigest;
}

async function packageKernel({ box }: Disk, structSize: number): Promise<string> {
  const name = `kernel${structSize}`;
  await buildSmallKernel(box, smallBtf(structSize));
  await packageSmallKernel(box, name);
  box.write(
    `${name}/DEBIAN/control`,
    'Package: small\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: a\n',
  );
  await box.must(['dpkg-deb', '--build', name]);
  return box.path(`${name}.deb`);
}

const btfOf = (path: string) => openSavedTarget(path).describe().files.get('btf/vmlinux').digest;

export const WRITERS: Writer[] = [
  {
    name: 'a revocation',
    victim: 'client',
    async prepare(disk) {
      const key = await serveBeside(disk);
      await disk.must('tapline', USE, TRUST);
      await disk.must('tapline-run', '--trust-signer', sample('cert.pem'));
      return {
        command: ['tapline', USE, REVOKE],
        check({ stdout }) {
          checkDecisions(disk, key, stdout, ['trusted', 'revoked']);
          expect(trustOn(disk).standing(keyOf(sample('cert.pem')), 'signer').state).toBe('trusted');
        },
      };
    },
  },
  {
    name: 'a kernel in place of another',
    victim: 'server',
    needs: ['gcc', 'xz', 'dpkg-deb'],
    async prepare(disk) {
      await disk.must('tapline-server', 'kernels', 'add', await packageKernel(disk, 8));
      const stored = disk.path(`user/kernels/${RELEASE}.${process.arch === 'x64' ? 'x86_64' : 'arm64'}.target`);
      const [before, after] = [8, 24].map((size) => sha256(smallBtf(size)));
      return {
        command: ['tapline-server', 'kernels', 'add', await packageKernel(disk, 24)],
        check: ({ stdout }) => expect(stdout ? [after] : [before, after]).toContain(btfOf(stored)),
      };
    },
  },
  {
    name: "a user's first key, cache entry and module",
    victim: 'client',
    prepare: async (disk) => ({
      command: ['tapline', '-p4', '-m', 'hello', '-e', HELLO],
      check({ stdout }) {
        if (stdout || existsSync(disk.path('hello.tapl'))) expect(scriptOf(disk, 'hello.tapl')).toBe(sha256(HELLO));
      },
    }),
  },
  {
    name: "a server's module in place of another",
    victim: 'client',
    async prepare(disk) {
      await serveBeside(disk);
      await disk.must('tapline', USE, TRUST);
      const [before, after] = [`${HELLO} # before`, HELLO];
      await disk.must('tapline', USE, '-p4', '-m', 'hello', '-e', before);
      return {
        command: ['tapline', USE, '-p4', '-m', 'hello', '-e', after],
        check: ({ stdout }) =>
          expect((stdout ? [after] : [before, after]).map((text) => sha256(text))).toContain(
            scriptOf(disk, 'hello.tapl'),
          ),
      };
    },
  },
  {
    name: 'a first grant to a server',
    victim: 'client',
    async prepare(disk) {
      const key = await serveBeside(disk);
      return {
        command: ['tapline', USE, TRUST],
        check: ({ stdout }) => checkDecisions(disk, key, stdout, ['unknown', 'trusted']),
      };
    },
  },
  {
    name: 'a first grant to a signer',
    victim: 'runtime',
    prepare: async (disk) => ({
      command: ['tapline-run', '--trust-signer', sample('cert.pem')],
      check: ({ stdout }) => checkDecisions(disk, keyOf(sample('cert.pem')), stdout, ['unknown', 'trusted']),
    }),
  },
  {
    name: "a signer's revocation",
    victim: 'runtime',
    async prepare(disk) {
      await disk.must('tapline-run', '--trust-signer', sample('cert.pem'));
      return {
        command: ['tapline-run', '--revoke-signer', sample('cert.pem')],
        async check({ stdout }) {
          const run = await disk.run('tapline-run', sample('language.tapl'));
          if (stdout || run.status !== 0)
            expect(run).toMatchObject({ stdout: '', stderr: expect.stringMatching(/revoked/) });
        },
      };
    },
  },
  {
    name: 'a new identity',
    victim: 'server',
    prepare: async (disk) => ({
      command: ['tapline-server', 'certificate', 'export'],
      check({ stdout }) {
        const [key, certificate] = ['key.pem', 'cert.pem'].map((name) => disk.path(`user/ssl/${name}`));
        if (stdout) expect(readFileSync(certificate, 'utf8')).toBe(stdout);
        if (!existsSync(key)) return expect(existsSync(certificate)).toBe(false);
        const privateKey = createPrivateKey(readFileSync(key));
        expect(statSync(key).mode & 0o777).toBe(0o600);
        if (existsSync(certificate))
          expect(new X509Certificate(readFileSync(certificate)).checkPrivateKey(privateKey)).toBe(true);
      },
    }),
  },
  {
    name: 'a renewed certificate',
    victim: 'server',
    async prepare(disk) {
      await disk.must('tapline-server', 'certificate');
      const key = keyOf(disk.path('user/ssl/cert.pem'));
      return {
        command: ['tapline-server', 'certificate', 'renew'],
        check: () => expect(keyOf(disk.path('user/ssl/cert.pem'))).toBe(key),
      };
    },
  },
  {
    name: "a server's record, log and cache",
    victim: 'server',
    async prepare(disk) {
      const { host } = disk;
      await disk.must('tapline-server', 'start', '-n', 'build', ...LOCAL, '--max-threads=1', '--log=server.log');
      await host.must('tapline', USE, TRUST);
      await disk.must('tapline-server', 'stop');
      return {
        command: ['tapline-server', 'start', '-n', 'build', '--foreground'],
        async drive(server) {
          if (await server.waitFor('Started').catch(() => 'it ended')) return;
          const client = await host.run('tapline', USE, '-e', HELLO);
          if (client.status === 0 || server.child.signalCode === null) expect(client).toEqual(printed('hello\n'));
          const [running] = JSON.parse((await disk.run('tapline-server', 'status', '--json')).stdout);
          if (running) expect(running.options.maxThreads, 'its options are remembered').toBe(1);
          await disk.must('tapline-server', 'stop');
        },
        async check() {
          expect(await disk.run('tapline-server', 'status', '--json')).toEqual({
            status: 3,
            stdout: '[]\n',
            stderr: '',
          });
        },
      };
    },
  },
  {
    name: 'the description of a kernel that -r keeps',
    victim: 'client',
    needs: ['gcc', 'xz', 'dpkg-deb'],
    prepare: async (disk) => ({
      command: [
        'tapline',
        '-r',
        await packageKernel(disk, 24),
        '-p2',
        '-e',
        'probe begin { print(&@cast(0, "struct small")[1]) }',
      ],
      check: ({ stdout, status }) => (stdout || status === 0) && expect(stdout).toMatch(/\b24\b/),
    }),
  },
  {
    name: 'an exported target in place of another',
    victim: 'runtime',
    needs: ['btf'],
    async prepare(disk) {
      cpSync(sample('small-kernel.target'), disk.path('host.target'));
      const [before, after] = [btfOf(disk.path('host.target')), sha256(readFileSync('/sys/kernel/btf/vmlinux'))];
      return {
        command: ['tapline-run', '--export-target', 'host.target'],
        check: ({ status }) =>
          expect(status === 0 ? [after] : [before, after]).toContain(btfOf(disk.path('host.target'))),
      };
    },
  },
  {
    name: "a run's socket",
    victim: 'runtime',
    async prepare(disk) {
      await disk.must('tapline-run', '--trust-signer', sample('cert.pem'));
      return {
        command: ['tapline-run', sample('language.tapl')],
        async check({ status, stdout }) {
          if (status === 0) expect(stdout).toBe(readFileSync(sample('language.out'), 'utf8'));
          expect(await disk.run('tapline-run', '--list', '--json')).toEqual(printed('[]\n'));
        },
      };
    },
  },
  {
    name: 'a flame graph in place of another',
    victim: 'profiler',
    async prepare(disk) {
      const command = ['tapline-profile', 'flame', sample('family.profile'), '-o', 'flame.html'];
      await disk.must(...command);
      const whole = readFileSync(disk.path('flame.html'), 'utf8');
      return { command, check: () => expect(readFileSync(disk.path('flame.html'), 'utf8')).toBe(whole) };
    },
  },
  {
    name: 'a recording in place of another, and the history',
    victim: 'profiler',
    needs: ['ebpf'],
    async prepare(disk) {
      const command = ['tapline-profile', 'record', '-o', 'last.profile', '--', 'sleep', '0.1'];
      await disk.must(...command);
      const first = await disk.must('tapline-profile', 'threads', '1');
      return {
        command,
        async check({ stderr }) {
          const listed = await disk.run('tapline-profile', 'list', '--json');
          expect(listed).toMatchObject({ status: 0, stderr: '' });
          const runs = JSON.parse(listed.stdout);
          for (const { state } of runs) expect(['stopped', 'failed', 'crashed']).toContain(state);
          expect(await disk.must('tapline-profile', 'threads', '1')).toBe(first);
          const [, begun] = /Recording run (\d+)/.exec(stderr) ?? [];
          if (begun) await disk.must('tapline-profile', 'threads', begun);
        },
      };
    },
  },
];
