// The units, manifests and Dockerfiles, each under its own kind's checker. Each checker is also shown to refuse.
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { validate as validateDockerfile } from 'dockerfile-utils';
import ts from 'typescript';
import { expect, test as plainTest } from 'vitest';
import { printed, REPOSITORY, test, testWith } from '../support/index.ts';
import { manifestsIn } from './pods.ts';
import { DEPLOY, VERSION } from './support.ts';

const filesIn = (folder: string) => readdirSync(join(DEPLOY, folder));
const read = (...path: string[]) => readFileSync(join(DEPLOY, ...path), 'utf8');

for (const unit of filesIn('systemd')) {
  testWith('systemd-analyze')(`systemd-analyze verifies ${unit}`, async ({ box }) => {
    // It wants the program to exist, and the packages' tests see to that.
    const text = read('systemd', unit).replace(/^ExecStart=\S+/m, 'ExecStart=/bin/true');
    const verify = (text: string) => box.run(['systemd-analyze', 'verify', '--man=no', box.write(unit, text)]);
    expect(await verify(text)).toEqual(printed(''));
    expect((await verify(text.replace('Restart=', 'Restrat='))).stderr).toContain('Restrat');
  });
}

testWith('root', 'logrotate')('a log is rotated under a writer that keeps it open', async ({ box }) => {
  box.write('rotate.conf', read('config/logrotate.conf').replace('/var/log/tapline', box.folder));
  await box.must(['sh', '-ec', 'exec 3>>server.log; echo old >&3; logrotate -f -s state rotate.conf; echo new >&3']);
  expect([await box.must(['zcat', 'server.log.1.gz']), box.read('server.log')]).toEqual(['old\n', 'new\n']);
});

const MANIFESTS = filesIn('kubernetes').filter((file) => file !== 'kustomization.yaml');
const modelOf = ({ apiVersion, kind }) => `kubernetes-models/${apiVersion}/${kind}`;

function validate(manifest): void {
  new (createRequire(import.meta.url)(modelOf(manifest))[manifest.kind])(manifest).validate();
}

function runtimeWith(change: object) {
  const [manifest] = manifestsIn('runtime.yaml');
  Object.assign(manifest.spec.template.spec, change);
  return manifest;
}

plainTest("the manifests fit Kubernetes' schemas", () => {
  expect(manifestsIn('kustomization.yaml')[0].resources.sort()).toEqual(MANIFESTS);
  for (const manifest of MANIFESTS.flatMap(manifestsIn)) expect(() => validate(manifest)).not.toThrow();
  expect(() => validate(runtimeWith({ hostPID: 'yes' }))).toThrow(/hostPID must be boolean/);
  expect(() => validate(runtimeWith({ containers: [{}] }))).toThrow(/required property name/);
});

// The schemas let any extra field through. The types that were made from them do not.
test('the manifests have no field that Kubernetes lacks', ({ box }) => {
  const source = [...MANIFESTS.flatMap(manifestsIn), runtimeWith({ hostPid: true })].map(
    (manifest, index) =>
      `const m${index}: import('${modelOf(manifest)}').I${manifest.kind} = ${JSON.stringify(manifest)};`,
  );
  symlinkSync(join(REPOSITORY, 'node_modules'), box.path('node_modules'));
  const options = { module: ts.ModuleKind.NodeNext, types: [], lib: ['lib.es2023.d.ts'], strict: true };
  const file = box.write('manifests.ts', source.join('\n'));
  const program = ts.createProgram([file], options);
  const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))).toEqual([
    expect.stringMatching(/known properties.*"hostPid"/),
  ]);
});

plainTest.each(filesIn('docker'))('%s is well formed', (file) => {
  expect(validateDockerfile(read('docker', file))).toEqual([]);
  expect(validateDockerfile(read('docker', file).replace('COPY', 'CPOY'))).not.toEqual([]);
});

plainTest('the images are tagged with this version', () => {
  const texts = ['docker', 'kubernetes'].flatMap((folder) => filesIn(folder).map((file) => read(folder, file)));
  expect(new Set(texts.join('').match(/(?<=tapline-\w+:)\d\S*/g))).toEqual(new Set([VERSION]));
});
