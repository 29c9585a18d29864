import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { HELLO, LOCAL } from '../server/support.ts';
import { expectRefusal, printed, test } from '../support/index.ts';

/** As Notepad saves it, with no last newline. */
const fromWindows = (text: string) => Buffer.from(`\ufeff${text.trimEnd().replaceAll('\n', '\r\n')}`, 'utf16le');

test('files from Windows, in paths with spaces and accents, serve as clean ones do', async ({ box }) => {
  const env = { TAPLINE_DIR: box.path('mon état'), TAPLINE_SYSTEM_DIR: box.path("l'hôte") };
  const must = (...argv: string[]) => box.must(argv, { env });
  await must('tapline-server', 'certificate', '--ssl', 'clés du serveur');
  for (const file of ['key.pem', 'cert.pem'].map((name) => `clés du serveur/${name}`))
    box.write(file, fromWindows(box.read(file)));
  box.write('côté serveur/réponse 1.stp', fromWindows('function word() {\n  return "été"\n}\n'));
  box.write('côté client/deux fois.stpm', fromWindows('@define twice(x)\n%( @x . @x %)\n'));
  box.write('mes hôtes.txt', fromWindows('# la flotte\n\ndirect:\n'));
  const settings =
    'LISTEN=127.0.0.1\nPORT=0\nADVERTISE=no\n\nSSL=../../clés du serveur\nINCLUDE="../../côté serveur"\n';
  box.write('mon état/conf.d/le sérveur.conf', fromWindows(settings));

  await must('tapline-server', 'start', '--listen', '127.0.0.1', '--no-advertise');
  const [{ port }] = JSON.parse(await must('tapline-server', 'status', '--json'));
  const use = `--use-server=127.0.0.1:${port}`;
  await must('tapline', use, '--trust-servers=ssl,no-prompt');
  await must('tapline-run', '--trust-signer', 'clés du serveur/cert.pem');
  const script = 'probe oneshot { println(@twice(word())) }';
  const argv = ['tapline', use, '-I', 'côté client', '--remote-file', 'mes hôtes.txt', '-e', script];
  expect(await box.run(argv, { env })).toEqual(printed('étéété\n'));
});

test("the user's own key may have been saved again", async ({ box }) => {
  await box.must(['tapline', '-p4', '-m', 'hello', '-e', HELLO]);
  const key = join(box.userFolder, 'signing-key.pem');
  box.write(key, fromWindows(box.read(key)));
  expect(await box.taplineRun('hello.tapl')).toEqual(printed('hello\n'));
});

test('a device or a folder in the place of settings is named, with no advice to change its mode', async ({ box }) => {
  symlinkSync('/dev/null', join(box.userFolder, 'rc'));
  expectRefusal(await box.tapline('-e', HELLO), /rc is a device/, /^Put the right file/);
  expectRefusal(await box.taplineServer('status', '-c', '/dev/null'), /null is a device/, /^Put the right file/);
  expectRefusal(await box.taplineServer('status', '-c', '/tmp'), /tmp is a folder/, /^Put the right file/);
});

test('a .conf that is a broken link starts no server', async ({ box }) => {
  mkdirSync(join(box.userFolder, 'conf.d'), 0o755);
  symlinkSync('unmounted/build.conf', join(box.userFolder, 'conf.d/build.conf'));
  expectRefusal(await box.taplineServer('start', '--port=0', ...LOCAL), /build.conf is a link to nothing/);
});

test('pasted quotes and dashes are named in settings, and may stand in comments and values', async ({ box }) => {
  const rc = (text: string | Buffer) => {
    box.write(join(box.userFolder, 'rc'), text);
    return box.tapline('-e', 'global s = "" probe oneshot { println(s) }');
  };
  expectRefusal(await rc('-G s=“x”'), /rc: a curly quote/, /straight/);
  expectRefusal(await rc(Buffer.from('-G s=\x93x\x94', 'latin1')), /rc: a curly quote/, /straight/);
  expectRefusal(await rc('–w'), /is not an option/, /typographic dash/);
  expect(await rc('# “a comment”\n-G\u00a0s=l’été"“x”"')).toEqual(printed('l’été“x”\n'));

  box.write('hosts', 'direct:\n“direct:”\n');
  expectRefusal(await box.tapline('--remote-file', 'hosts', '-e', HELLO), /hosts:2: a curly quote/);
  box.write(join(box.userFolder, 'conf.d/build.conf'), '# “ours”\nSSL=“keys”\n');
  expectRefusal(await box.taplineServer('start', '--port=0', ...LOCAL), /build.conf:2: a curly quote/);
  expectRefusal(await box.taplineServer('status', '–n', 'build'), /is not an option/, /typographic dash/);
});

test('files whose names are in Latin-1 are read', async ({ box }) => {
  const steps = `e=$(printf '\\351'); mkdir -p lib$e/sub$e
    echo 'function six() { return 6 }' >lib$e/sub$e/six$e.stp
    echo 'probe oneshot { println(six()) }' >main$e.stp
    echo direct: >hosts$e
    tapline -Ilib$e -m six --remote-file=hosts$e main$e.stp
    mv six.tapl six$e.tapl; tapline-run ./six$e.tapl`;
  expect(await box.run(['sh', '-ec', steps])).toEqual(printed('6\n6\n'));
});
