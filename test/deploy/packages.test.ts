// The packages, installed in a clean Debian 13.
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { connectHosts } from '../server/network.ts';
import { expectRefusal, printed, testWith, type Sandbox } from '../support/index.ts';
import { COUNT_SCRIPT, COUNTED, DD } from '../end-to-end/counting.ts';
import { buildOnServer } from './job.ts';
import { buildImage, containerCommand, manifestsIn, mountVolumes } from './pods.ts';
import { ARCHITECTURE, buildPackages, Debian, debianTree, TREE_NEEDS, TREE_TIMEOUT, VERSION } from './support.ts';

const scratch = mkdtempSync(join(tmpdir(), 'tapline-packages-'));
afterAll(() => rmSync(scratch, { recursive: true }));

let building: Promise<unknown>;
/** The folder of this architecture's packages. */
const debs = () =>
  (building ??= buildPackages(scratch, '--arch', ARCHITECTURE, 'runtime', 'server', 'client')).then(() => scratch);

async function debianWithPackages(box: Sandbox): Promise<Debian> {
  const [tree, folder] = await Promise.all([debianTree('nodejs'), debs()]);
  await box.must(['cp', '-r', folder, 'debs']);
  return Debian.create(box, 'debian', tree);
}

testWith('dpkg-deb', 'man')(
  "the runtime's packages are small, hold their own processor's binary, and repeat",
  async ({ box }) => {
    await buildPackages(box.folder, 'runtime');
    await box.must(['sha256sum', '--check', 'SHA256SUMS']);
    for (const [architecture, machine] of Object.entries({ amd64: 62, arm64: 183 })) {
      const file = `tapline-runtime_${VERSION}_${architecture}.deb`;
      expect(statSync(box.path(file)).size).toBeLessThan(5_000_000);
      expect(await box.must(['dpkg-deb', '--field', file, 'Architecture', 'Depends'])).toMatch(
        new RegExp(`^Architecture: ${architecture}\nDepends: nodejs `),
      );
      await box.must(['dpkg-deb', '--extract', file, architecture]);
      const paths = readdirSync(box.path(architecture), { recursive: true, encoding: 'utf8' });
      const binaries = paths.filter((path) => path.endsWith('.node'));
      expect(binaries.map((path) => box.read(`${architecture}/${path}`, 'latin1').charCodeAt(18))).toEqual([machine]);
      expect(paths.filter((path) => /fastify|node-forge|packages\/(compiler|server)|\.stp$/.test(path))).toEqual([]);
    }
    const share = box.path('amd64/usr/share');
    expect(await box.must(['man', '-M', join(share, 'man'), 'tapline-run'])).toContain('--trust-signer');
    expect(box.read(`${share}/bash-completion/completions/tapline-run`)).toContain('--trust-signer');
    expect(box.read(`${share}/zsh/vendor-completions/_tapline-run`)).toContain('--trust-signer');
    const own = `tapline-runtime_${VERSION}_${ARCHITECTURE}.deb`;
    await box.must(['cmp', own, join(await debs(), own)]);
    await expect(buildPackages(box.folder, '--arch', 'vax')).rejects.toThrow(/no "vax" to build\nusage/);
  },
);

testWith('ebpf', ...TREE_NEEDS)(
  "the runtime's package runs a server's module with no compiler",
  TREE_TIMEOUT,
  async ({ box }) => {
    const [debian] = await Promise.all([debianWithPackages(box), buildOnServer(box)]);
    await debian.must('dpkg --install debs/tapline-runtime_*.deb; getent group stapusr stapsys stapdev');
    const tools = 'gcc cc clang as ld make stap tapline tapline-server tapline-run';
    expect(await debian.must(`for tool in ${tools}; do command -v $tool || true; done`)).toBe('/usr/bin/tapline-run\n');

    expectRefusal(await debian.run(`tapline-run count.tapl -c '${DD}'`), /not trust/, /--trust-signer/);
    await debian.must('tapline-run --trust-signer server.pem');
    expect(await debian.run(`tapline-run count.tapl -c '${DD}'`)).toEqual(printed(COUNTED));

    await debian.must('dpkg --install debs/tapline-runtime_*.deb; dpkg --verify tapline-runtime');
    expect(await debian.run(`tapline-run count.tapl -c '${DD}'`)).toEqual(printed(COUNTED));
    // The code cache is made for Debian's Node.js, and again when that is upgraded.
    const cache = '/usr/lib/tapline/runtime/packages/runtime/dist/*-$(node -p process.versions.v8).cache';
    await debian.must(
      `rm ${cache}; dpkg-trigger --by-package nodejs --no-await /usr/bin/node; dpkg --triggers-only -a`,
    );
    await debian.must(`test -s ${cache}`);
    await debian.must('dpkg --purge tapline-runtime; test ! -e /usr/lib/tapline; test ! -e /usr/bin/tapline-run');
  },
);

testWith('ebpf', ...TREE_NEEDS)("the profiler's package records and draws by itself", TREE_TIMEOUT, async ({ box }) => {
  const [tree] = await Promise.all([
    debianTree('nodejs'),
    buildPackages(box.folder, '--arch', ARCHITECTURE, 'profile'),
  ]);
  const debian = await Debian.create(box, 'debian', tree);
  await debian.must('dpkg --install tapline-profile_*.deb');
  await debian.must("tapline-profile record -o zeros -- sh -c 'head -c 200M /dev/zero | md5sum'");
  expect(await debian.must('tapline-profile flame zeros --folded')).toMatch(/^md5sum;.* \d+$/m);
  expect(await debian.must('tapline-profile flame zeros')).toMatch(/^<!doctype html>[^]*md5sum/i);
  await debian.must('dpkg --purge tapline-profile; test ! -e /usr/lib/tapline');
});

testWith('ebpf', ...TREE_NEEDS)(
  "the unit's server has its own user, and its host trusts it",
  TREE_TIMEOUT,
  async ({ box }) => {
    const debian = await debianWithPackages(box);
    await debian.must('dpkg --install debs/*.deb');
    const unit = await debian.must('cat /usr/lib/systemd/system/tapline-server@.service');
    const setting = (name: string) => new RegExp(`^${name}=(.*)`, 'm').exec(unit)[1].replace('%i', 'build').split(' ');
    const capabilities = setting('CapabilityBoundingSet').map((name) => name.replace('CAP_', ',+').toLowerCase());
    const confined = [
      'setpriv',
      '--no-new-privs',
      `--bounding-set=-all${capabilities.join('')}`,
      ...setting('ExecStart'),
    ];
    const server = debian.host.start(debian.command(confined, setting('Environment')));
    await server.waitFor('Started');
    const [uid, gid] = (await debian.must('id -u tapline-server; id -g tapline-server')).split('\n');
    const threads = await debian.must(
      `grep -hE '^(Uid|Gid|Groups|CapPrm):' /proc/${server.pid}/task/*/status | sort -u`,
    );
    const four = (id: string) => Array(4).fill(id);
    expect(threads.trim().split(/\s+/)).toEqual([
      'CapPrm:',
      '0'.repeat(16),
      'Gid:',
      ...four(gid),
      'Groups:',
      gid,
      'Uid:',
      ...four(uid),
    ]);

    box.write('count.stp', COUNT_SCRIPT);
    expect(await debian.run(`tapline --use-server=build count.stp -c '${DD}'`)).toEqual(printed(COUNTED));
    expect(await debian.run(`tapline count.stp -c '${DD}'`)).toEqual(printed(COUNTED));
    server.kill('SIGTERM');
    expect((await server.finished).status).toBe(0);
    expect(await debian.must('dpkg --purge tapline-server; ls /var/lib/tapline/ssl')).toMatch(/key is kept[^]*key.pem/);
  },
);

testWith('ebpf', ...TREE_NEEDS)(
  "the pods' commands build a script, and run it through k8s://",
  TREE_TIMEOUT,
  async ({ box }) => {
    const [tree, packages] = await Promise.all([debianTree('nodejs'), debs()]);
    await box.must(['tapline-server', 'certificate', '--ssl', 'identity']);
    mkdirSync(box.path('signer'));
    await box.must(['sh', '-ec', 'cd identity; cp cert.pem ../signer; mv cert.pem tls.crt; mv key.pem tls.key']);
    const [server, runtime] = await Promise.all(
      ['server', 'runtime'].map(async (name) => {
        const [{ metadata, spec }] = manifestsIn(`${name}.yaml`);
        const pod = spec.template.spec;
        const debian = await Debian.create(box, name, tree);
        await buildImage(debian, pod.containers[0].image, packages);
        await mountVolumes(debian, pod, { 'tapline-identity': '/mnt/identity', 'tapline-signer': '/mnt/signer' });
        for (const init of pod.initContainers ?? []) await debian.host.must(...containerCommand(debian, pod, init));
        await debian.host.start(containerCommand(debian, pod, pod.containers[0])).waitFor(/Started|Serving/);
        return { debian, pod, namespace: metadata.namespace, labels: spec.template.metadata.labels };
      }),
    );
    await connectHosts(box, [server.debian.host, runtime.debian.host]);

    // It stands in for kubectl, and answers only for the manifest's namespace, label and container.
    const [container] = runtime.pod.containers;
    const [label] = Object.entries(runtime.labels).map((entry) => entry.join('='));
    const scope = `--namespace=${runtime.namespace}`;
    const kubectl = `#!/bin/sh
    case "$*" in
      "get pods ${scope} --selector=${label} --field-selector=spec.nodeName=node-1,"*) echo pod/runtime-x7 ;;
      "get pods ${scope} "*) ;;
      "exec ${scope} --stdin --container=${container.name} pod/runtime-x7 -- "*)
        shift 6; exec ${containerCommand(runtime.debian, runtime.pod, container, []).join(' ')} "$@" ;;
      *) echo 'Error from server (Forbidden)' >&2; exit 1 ;;
    esac`;
    box.write('bin/kubectl', kubectl, 0o755);
    const tapline = (...args: string[]) =>
      runtime.debian.host.run(
        'env',
        `PATH=${box.path('bin')}:${box.env.PATH}`,
        'tapline',
        '--use-server=10.0.0.1:7443',
        ...args,
      );
    expect((await tapline('--trust-servers=ssl,no-prompt')).status).toBe(0);
    const count = ['-e', COUNT_SCRIPT, '-c', DD];
    expect(await tapline('--remote=k8s://node-1', ...count)).toEqual(printed(COUNTED));
    expectRefusal(await tapline('--remote=k8s://node-2', ...count), /no tapline-runtime pod .* node-2/, /runtime.yaml/);
    expectRefusal(await tapline('--remote=k8s://node-1?namespace=other', ...count), /Forbidden/, /pods\/exec/);
  },
);
