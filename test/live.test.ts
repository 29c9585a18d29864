import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { expectRefusal, printed, test, testWith, until } from './support/index.ts';

const folderOf = (box) => join(process.geteuid() === 0 ? join(box.hostFolder, 'run') : box.userFolder, 'files', 'live');

/** Starts the script as the run `live`. */
async function start(box, script) {
  const run = box.start(['tapline', '-m', 'live', '-e', `${script} probe begin { println("ready") }`]);
  await run.waitFor('ready');
  const shell = (command) => box.must(['sh', '-ec', command], { cwd: folderOf(box) });
  return { run, shell };
}

const COUNTER = `global n
  probe procfs("n").read { $value = sprintf("%d\\n", n) }
  probe procfs("n").write { n = strtol($value, 10) }`;

test('cat and echo reach the handlers, in order', async ({ box }) => {
  const { run, shell } = await start(
    box,
    `${COUNTER}
    probe procfs("sums/add").write { n += strtol($value, 10) }
    probe procfs.write { print($value); if ($value == "quit\\n") exit() }
    probe procfs("long").read { for (i = 0; i < 1000; i++) $value .= "0123456789" }
    probe procfs("short").umask(0077).read.maxsize(6) { $value = "abc" }
    probe procfs("short").read.maxsize(6) { $value .= $value . "def" }
    probe procfs("closed").umask(0400).read { $value = "" }`,
  );
  const counted = await shell('for i in $(seq 50); do echo $i > n; cat n; done');
  expect(counted).toBe(Array.from({ length: 50 }, (_, index) => `${index + 1}\n`).join(''));
  expect(await shell('for i in $(seq 50); do echo 2 > sums/add; done; cat n')).toBe('150\n');
  expect(await shell('for i in $(seq 20); do cat n & done; wait')).toBe('150\n'.repeat(20));
  expect(await shell('cat long')).toBe('0123456789'.repeat(1000));
  expect(await shell('cat short')).toBe('abcab');
  const modes = ['.', 'n', 'long', 'command', 'closed'].map((name) => statSync(join(folderOf(box), name)).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600, 0o400, 0o200, 0]);

  writeFileSync(join(folderOf(box), 'command'), `${'x'.repeat(2000)}\n`);
  await shell('for i in $(seq 20); do echo y >> command & done; wait; cat n; echo quit > command');
  expect(await run.finished).toEqual(printed(`ready\n${'x'.repeat(2000)}\n${'y\n'.repeat(20)}quit\n`));
  expect(existsSync(folderOf(box))).toBe(false);
});

test('a write is not overtaken by the end of the run', async ({ box }) => {
  const script = 'probe procfs.write { print($value) }';
  const outcome = await box.tapline('-m', 'live', '-e', script, '-c', `echo last > ${folderOf(box)}/command`);
  expect(outcome).toEqual(printed('last\n'));
});

test('the files follow a run that detaches, and --read and --write reach them', async ({ box }) => {
  const { run, shell } = await start(box, `${COUNTER} probe procfs("bad").read { error("broken") }`);
  try {
    await shell('echo 4 > n');
    run.kill('SIGQUIT');
    expect((await run.finished).stderr).toContain('detached');
    expect(await shell('cat n')).toBe('4\n');
    expect(await box.taplineRun('--write', 'live', 'n', '9')).toEqual(printed(''));
    expect(await box.taplineRun('--read', 'live', 'n')).toEqual(printed('9\n'));
    expectRefusal(await box.taplineRun('--write', 'live', 'bad', '1'), /no file "bad" to write/, /You can write: n\./);
    expectRefusal(await box.taplineRun('--read', 'live'), /takes a run and one of its files/);
    expectRefusal(await box.taplineRun('--read', 'live', 'bad'), /the handler of bad failed/);
    await until(() => !existsSync(folderOf(box)));
    expectRefusal(await box.taplineRun('--read', 'live', 'n'), /the run ended/);
  } finally {
    expect((await box.taplineRun('-d', 'live')).stderr).toContain('broken');
  }
});

const AWKWARD = String.raw`"q\"b\\n\nt\t\377\303\251"`;

test('metrics keep awkward text inside its quotes', async ({ box }) => {
  const { shell } = await start(
    box,
    `global pairs, paths
    function twice:string(n) { return sprint(2 * n) }
    probe begin {
      pairs[1, ${AWKWARD}] = 5; paths["\\"/bin/sh\\""] = 2
      json_set_prefix("demo")
      json_add_numeric_metric("a/b", "a number", "count")
      json_add_string_metric("text", "")
      json_add_array("rows", "some rows")
      json_add_array_numeric_metric("rows", "n", "", "")
      json_add_array_string_metric("rows", "s", "")
    }
    probe prometheus {
      @prometheus_dump_array2(pairs, "pairs", "id", "name")
      @prometheus_dump_array1_map_unquoted(paths, "paths", "path", twice, sprint)
    }
    global reads
    probe json_data {
      @json_output_data_start
      @json_output_array_numeric_value("rows", "x", "n", 1)
      if (!reads++) @json_output_array_numeric_value("rows", "y", "n", 2)
      @json_output_numeric_value("a/b", -3)
      @json_output_array_string_value("rows", "x", "s", "one")
      @json_output_string_value("text", ${AWKWARD})
      @json_output_data_end
    }`,
  );
  expect(await shell('grep -av "^#" __prometheus')).toBe(
    'pairs{id="1",name="q\\"b\\\\n\\nt\t\ufffdFF\u00e9"} 5\npaths{path="/bin/sh"} 4\n',
  );
  const json = (name) => JSON.parse(readFileSync(join(folderOf(box), name), 'utf8'));
  const x = { __id: 'x', n: 1, s: 'one' };
  expect(json('data.json')).toEqual({ 'a/b': -3, text: 'q"b\\n\nt\t\ufffdFF\u00e9', rows: [x, { __id: 'y', n: 2 }] });
  expect(json('data.json').rows).toEqual([x]);
  const metrics = [
    { name: 'n', pointer: '/n', type: 'integer' },
    { name: 's', pointer: '/s', type: 'string' },
  ];
  expect(json('metadata.json')).toEqual({
    prefix: 'demo',
    metrics: [
      { name: 'a/b', pointer: '/a~1b', type: 'integer', description: 'a number', units: 'count' },
      { name: 'text', pointer: '/text', type: 'string' },
      { name: 'rows', pointer: '/rows', type: 'array', description: 'some rows', index: '/__id', metrics },
    ],
  });
});

test('a JSON metric has to be added first, and once', async ({ box }) => {
  const attempt = (code) => `try { ${code} } catch (message) { println(message) }`;
  const script = `probe oneshot {
    json_add_string_metric("a", "")
    ${attempt('json_add_string_metric("a", "")')}
    ${attempt('json_add_array_string_metric("a", "b", "")')}
    ${attempt('@json_output_numeric_value("a", 1)')}
  }`;
  const stdout = await box.must(['tapline', '-e', script]);
  expect(stdout).toMatch(/^.*'a' has been added already\n.*no JSON array 'a'.*\nno JSON integer named 'a'.*\n$/);
});

testWith('ebpf')('handlers in the kernel fill $value, and are refused a look at it', async ({ box }) => {
  const script = `global calls, pids
    probe syscall.getppid { if (pid() == target()) calls[pid()]++ }
    probe begin { json_add_string_metric("name", ""); for (i = 0; i < 300; i++) pids[i] = i }
    function own_name:string(n) { return pid2execname(target()) }
    probe prometheus { @prometheus_dump_array1_map(pids, "m", "name", sprint, own_name) }
    probe procfs("calls").read { $value = sprint(calls[target()] > 0, "\\n") }
    probe json_data { @json_output_data_start @json_output_string_value("name", own_name(0)) @json_output_data_end }`;
  const command = `sh -c "cd ${folderOf(box)}; cat calls __prometheus data.json; true"`;
  const lines = Array.from(
    { length: 300 },
    (_, index) => `m{name="sh"${index ? `,repeat="${index + 1}"` : ''}} ${index}\n`,
  ).join('');
  expect(await box.tapline('-m', 'live', '-e', script, '-c', command)).toEqual(
    printed(`1\n# HELP m Given by the script.\n# TYPE m untyped\n${lines}{\n  "name": "sh"}\n`),
  );
  const reading = 'probe procfs.write { println(pid2execname(strtol($value, 10))) }';
  expectRefusal(await box.tapline('-e', reading), /\$value, char and line cannot be read/, /copy the text to a global/);
});

test('input probes get each byte and each line', async ({ box }) => {
  const script = `global bytes
    probe input.char { bytes += strlen(char) }
    probe input.line { printf("%d %d\\n", bytes, strlen(line)); if (line == "end\\n") exit() }`;
  const outcome = await box.run(['tapline', '-e', script], { input: `ab\n${'x'.repeat(9999)}\nend\nunread\n` });
  expect(outcome).toEqual(printed('3 3\n10003 511\n10007 4\n'));
});

testWith('script')('a terminal gives keys at once, and gets its settings back', async ({ box }) => {
  box.write('keys.stp', 'probe input.char { printf("<%s>", char); if (char == "q") exit() }');
  // The keys wait until the terminal has left canonical mode.
  const keys = 'until [ -s tty ] && stty -a -F "$(cat tty)" | grep -q -e -icanon; do sleep 0.05; done; printf aq';
  const session = 'tty > tty; tapline keys.stp; stty -a > after; touch done';
  const wait = 'until [ -e done ]; do sleep 0.05; done';
  expect(await box.must(['sh', '-c', `(${keys}; ${wait}) | script -qec '${session}' /dev/null`])).toBe('<a><q>');
  expect(box.read('after')).toMatch(/ icanon .* echo /s);
});

test('switch_file() parts the output exactly where it is called', async ({ box }) => {
  const script = 'probe oneshot { println("a"); warn("w"); println("b"); switch_file(); println("c") }';
  await box.must(['tapline', '-o', 'out', '-e', script]);
  expect([box.read('out'), box.read('out.1')]).toEqual(['a\nb\n', 'c\n']);
});
