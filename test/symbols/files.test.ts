// Where names and source lines come from.
import { readFileSync, renameSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { expectRefusal, freePort, REPOSITORY, testWith, type Sandbox } from '../support/index.ts';
import { build, lines, NAME_AT_ONCE, onAsk, records, RECORDS_AT_END } from './support.ts';

const test = testWith('ebpf', 'gcc');
const TAPLINE = `${REPOSITORY}/packages/client/bin/tapline.js`;

const HIDDEN = `static int hidden(int depth) {
  return depth;
}
int main(void) { ask((char *)hidden + 1); return hidden(0) + hidden(0); }`;
const NAME_AND_LINE = onAsk('println(usymname(address), " ", usymfileline(address), " ", usymline(address))');

/** Leaves `NAME` stripped, and gives its debug file. */
async function stripped(box: Sandbox, name: string, source = HIDDEN): Promise<string> {
  await build(box, name, source, '-g');
  await box.must(['sh', '-c', `objcopy --only-keep-debug ${name} ${name}.split && strip ${name}`]);
  return box.path(`${name}.split`);
}

test('a stripped program is named by its debug link or its compressed symbols, and not by another build', async ({
  box,
}) => {
  await stripped(box, 'bare');
  await stripped(box, 'other', `${HIDDEN} int extra;`);
  box.write(
    'prepare',
    `set -e
     objcopy --add-gnu-debuglink=bare.split bare linked
     objcopy --add-gnu-debuglink=other.split bare mislinked
     objcopy --strip-debug bare.split symbols && xz symbols
     objcopy --add-section .gnu_debugdata=symbols.xz bare compressed`,
  );
  await box.must(['sh', 'prepare']);
  const command = './linked; ./compressed; ./mislinked; ./bare';
  const stdout = await box.must(['tapline', '-e', `${NAME_AND_LINE} ${RECORDS_AT_END}`, '-c', command]);
  const [linked, compressed, mislinked, bare, ...found] = lines(stdout);
  expect(linked).toBe(`hidden ${box.path('bare.c')}:1 1`);
  expect(compressed).toMatch(/^hidden (0x\w+) \1$/);
  for (const line of [mislinked, bare]) expect(line).toMatch(/^(0x\w+) \1 \1$/);

  // With no name, the unwind table still gives the function's bounds.
  const [, start, size] = /(\w+) (\w+) t hidden/.exec(await box.must(['nm', '-S', 'bare.split']));
  const [, buildId] = /Build ID: (\w+)/.exec(await box.must(['readelf', '-n', 'bare']));
  const hex = (value: number) => `0x${value.toString(16)}`;
  const [address, file] = [hex(parseInt(start, 16) + 1), box.path('bare')];
  expect(JSON.parse(found[3])).toEqual({
    address,
    start: hex(parseInt(start, 16)),
    size: parseInt(size, 16),
    file,
    buildId,
  });
});

test('C++ names are demangled, stubs are named, and a record holds any name whole', async ({ box }) => {
  const long = `n${'a'.repeat(700)}`;
  const source = `int mangled(void) __asm__("_ZN4shop4CartIiE3addB5cxx11ERKSs");
    int mangled(void) { return 0; }
    int ${long}(void) { return 0; }
    int odd(void) { return 0; }
    int main(void) { ask(mangled); ask(puts); ask(${long}); ask(odd); }`;
  await build(box, 'program', source, '-no-pie', '-fno-pie');
  await box.must(['objcopy', '--redefine-sym', 'odd=é\n"[x]', 'program']);
  const stdout = await box.must(['tapline', '-e', RECORDS_AT_END, '-c', './program']);
  expect(stdout).toMatch(/^[ -~\n]*$/);
  expect(records(stdout).map(({ name }) => Buffer.from(name, 'latin1').toString())).toEqual([
    'shop::Cart<int>::add[abi:cxx11](std::string const&)',
    'puts@plt',
    long,
    'é\n"[x]',
  ]);
});

testWith(
  'uprobes',
  'gcc',
  'namespaces',
  'debuginfod',
)('debug files come from debuginfod, only when asked', async ({ box }) => {
  await box.must(['mkdir', 'served']);
  renameSync(await stripped(box, 'program'), box.path('served/program.debug'));
  const [, buildId] = /Build ID: (\w+)/.exec(await box.must(['readelf', '-n', 'program']));
  // This version listens on every address, so it gets a network of its own.
  box.write(
    'inside',
    `ip link set lo up
     DEBUGINFOD_URLS= debuginfod -d :memory: -p 8002 -c 1 -F served >log 2>&1 &
     trap "kill $!" EXIT
     export DEBUGINFOD_URLS=http://127.0.0.1:8002
     until curl -sf --noproxy '*' -o /dev/null $DEBUGINFOD_URLS/buildid/${buildId}/debuginfo; do sleep 0.1; done
     "$@" -e "$NAMES" -c ./program
     TAPLINE_DIR=$PWD/second "$@" --download-debuginfo=600 -e "$PROBE" -c ./program
     "$@" --download-debuginfo -e "$NAMES" -c ./program`,
  );
  const probe = 'probe process("./program").function("hidden") { println($$parms) }';
  const env = { NAMES: NAME_AND_LINE, PROBE: probe };
  const stdout = await box.must(['unshare', '-n', 'sh', 'inside', process.execPath, TAPLINE], { env });
  const named = `hidden ${box.path('program.c')}:1 1`;
  expect(lines(stdout)).toEqual([expect.stringMatching(/^0x/), 'depth=0x0', 'depth=0x0', named]);

  const gone = { DEBUGINFOD_URLS: `http://127.0.0.1:${await freePort()}` };
  const cached = await box.run(['tapline', '--download-debuginfo', '-e', NAME_AND_LINE, '-c', './program'], {
    env: gone,
  });
  expect(cached).toEqual({ status: 0, stdout: `${named}\n`, stderr: '' });
});

test('a server that sends another build, or stalls, is reported and not believed', async ({ box }) => {
  await stripped(box, 'program');
  const other = readFileSync(await stripped(box, 'other', `${HIDDEN} int extra;`));
  const server = createServer(({ url }, response) =>
    url.startsWith('/wrong/') ? response.end(other) : response.write('x'),
  );
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => (server.closeAllConnections(), void server.close()));
  const attempt = (path: string, when: string) =>
    box.run(['tapline', `--download-debuginfo=${when}`, '-e', NAME_AT_ONCE, '-c', './program'], {
      env: { DEBUGINFOD_URLS: `http://127.0.0.1:${server.address().port}/${path}` },
    });
  const [wrong, stalled] = [await attempt('wrong', 'yes'), await attempt('stalls', '1')];
  expect(wrong.stderr).toMatch(/does not have that build ID/);
  expect(stalled.stderr).toMatch(/took more than 1 s/);
  for (const outcome of [wrong, stalled])
    expect(outcome).toMatchObject({ status: 0, stdout: expect.stringMatching(/^0x\w+\n$/) });
  expect(await box.must(['ls', `${box.userFolder}/debuginfo`])).toBe('');
});

testWith()('--download-debuginfo says what it lacks', async ({ box }) => {
  const attempt = (when: string, urls: string) =>
    box.run(['tapline', `--download-debuginfo=${when}`, '-e', 'probe oneshot { }'], { env: { DEBUGINFOD_URLS: urls } });
  expectRefusal(await attempt('yes', ''), /DEBUGINFOD_URLS names none/);
  expectRefusal(await attempt('ask', 'http://127.0.0.1:1'), /needs a terminal/);
  expectRefusal(await attempt('soon', ''), /does not take "soon"/, /yes, no, ask/);
});
