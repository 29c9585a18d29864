import { once } from 'node:events';
import { connect } from 'node:net';
import { expect } from 'vitest';
import { build, testWithRuns } from '../../packages/runtime/test/support.ts';
import { remotes, runtimeSocket } from '../remote/support.ts';
import { expectRefusal, until } from '../support/index.ts';
import { expectPromtoolToPass, isClosed, samplesIn, scrape, serving, urlIn, writer } from './support.ts';

const test = testWithRuns();

testWithRuns('apt-get')('every kind of global is served, and promtool finds no fault', async ({ box }) => {
  const script = String.raw`global calls, level, name, names, sizes, steps, plain, plain_count, a$z, a_z, texts, rows
    private global secret
    probe begin {
      calls += 3; level = -4; name = "x"; names[7, "k"] = "v"; secret++; a$z = 1; a_z = 2; plain_count = 9
      sizes["a"] <<< 0; sizes["a"] <<< 3; sizes["b"] <<< -2; plain <<< 5; plain <<< 7
      steps <<< -1; steps <<< 9; steps <<< 10; steps <<< 20
      texts["q\"b\\\n"]++; texts["\377"]++; texts["\376"]++; texts["\357\277\275FF"]++; texts["\303\251"]++; texts[""]++
      rows["\377"] = 1; rows["\376"] = 2
    }
    probe end { print(@hist_log(sizes["a"])); print(@hist_linear(steps, 0, 10, 10)) }
    function same:string(key) { return "same" }
    probe prometheus {
      @prometheus_dump_array1(rows, "rows", "id")
      $value .= "# HELP tapline_level Mine.\ntapline_level 1\nnonsense{ 3\n"
      @prometheus_dump_array1_map(rows, "rows", "id", sprint, same)
    }`;
  const { run, url } = await serving(box, 'tapline', '-m', 'kinds', '-e', script);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  const text = await scrape(url);
  const buckets = (key, counts) =>
    ['-2', '-1', '0', '1', '3', '+Inf'].map(
      (le, index) => `tapline_sizes_bucket{key1="${key}",le="${le}"} ${counts[index]}`,
    );
  const rows = ['rows{id="\ufffdFF"} 1', 'rows{id="\ufffdFE"} 2'];
  expect(samplesIn(text)).toEqual([
    ...[...rows, 'rows{id="same"} 1', 'rows{id="same",repeat="2"} 2', 'tapline_level 1'],
    ...['tapline_a_z 1', 'tapline_a_z_2 2', 'tapline_calls_total 3', 'tapline_level_2 -4'],
    ...['tapline_name_info{value="x"} 1', 'tapline_names_info{key1="7",key2="k",value="v"} 1'],
    ...['tapline_plain_sum 12', 'tapline_plain_count 2', 'tapline_plain_min 5', 'tapline_plain_max 7'],
    'tapline_plain_count_2 9',
    ...rows.map((row) => row.replace('rows{id', 'tapline_rows{key1')),
    ...[...buckets('a', [0, 0, 1, 1, 2, 2]), 'tapline_sizes_sum{key1="a"} 3', 'tapline_sizes_count{key1="a"} 2'],
    ...[...buckets('b', [1, 1, 1, 1, 1, 1]), 'tapline_sizes_sum{key1="b"} -2', 'tapline_sizes_count{key1="b"} 1'],
    ...['tapline_sizes_min{key1="a"} 0', 'tapline_sizes_min{key1="b"} -2'],
    ...['tapline_sizes_max{key1="a"} 3', 'tapline_sizes_max{key1="b"} -2'],
    ...Object.entries({ '-1': 1, '9 ': 2, '19 ': 3, '+Inf': 4 }).map(
      ([le, n]) => `tapline_steps_bucket{le="${le.trim()}"} ${n}`,
    ),
    ...['tapline_steps_sum 38', 'tapline_steps_count 4', 'tapline_steps_min -1', 'tapline_steps_max 20'],
    ...['q\\"b\\\\\\n', '\ufffdFF', '\ufffdFE', '\ufffdEF\ufffdBF\ufffdBDFF', '\u00e9', ''].map(
      (key) => `tapline_texts_total{key1="${key}"} 1`,
    ),
  ]);
  await expectPromtoolToPass(box, text);
  await run.waitFor('probe prometheus gave lines that are not');

  const file = await box.must(['tapline-run', '--read', 'kinds', '__prometheus']);
  expect(file).toContain('# Not a sample: nonsense{ 3\n');
  await expectPromtoolToPass(box, file);
});

const WRITES = `global calls, by_size, sizes, pending, unread
  probe syscall.write {
    if (pid() != target()) next
    calls++; by_size[count]++; sizes <<< count; unread += count; pending[count]++
    if (count == 2) delete pending[1]
  }
  probe timer.ms(20) {
    foreach (size in by_size) printf("%d of %d\\n", by_size[size], size)
    if (@count(sizes)) print(@hist_log(sizes))
    if (calls) println(pending[0])
    delete by_size; delete sizes; calls = 0
  }`;

testWithRuns('ebpf', 'python3')(
  'what a script prints and deletes still adds up, also once it detaches',
  async ({ box }) => {
    const { pid, order } = await writer(box);
    const module = await build(box, 'writes', WRITES, '--no-global-var-display');
    const { run, url } = await serving(box, 'tapline-run', module, '-x', pid);
    await order(1, 3000);
    await run.waitFor(' of 1\n');
    run.kill('SIGQUIT');
    expect((await run.finished).status).toBe(0);
    await Promise.all([order(2, 20_000), scrape(url), scrape(url)]);
    const buckets = [0, 1, 3, '+Inf'].map(
      (le, index) => `tapline_sizes_bucket{le="${le}"} ${[0, 3000][index] ?? 23_000}`,
    );
    expect(samplesIn(await scrape(url))).toEqual([
      ...['tapline_by_size_total{key1="1"} 3000', 'tapline_by_size_total{key1="2"} 20000', 'tapline_calls_total 23000'],
      'tapline_pending{key1="2"} 20000',
      // This module keeps no sum, so none is made up.
      ...[...buckets, 'tapline_sizes_count 23000'],
      'tapline_unread_total 43000',
    ]);
    await box.must(['tapline-run', '-d', 'writes']);
    await until(() => isClosed(url));
  },
);

const ONE = 'global n probe begin { n++ } probe timer.s(1000) { println(n) }';

test('a run in the background is served until it ends, and -A serves one that was not', async ({ box }) => {
  for (const options of [['-F'], ['-F', '-o', 'log']]) {
    const { stdout, stderr } = await box.tapline(...options, '-m', 'one', '--metrics', 'localhost:0', '-e', ONE);
    expect(samplesIn(await scrape(urlIn(stderr)))).toEqual(['tapline_n_total 1']);
    if (stdout) process.kill(Number(stdout));
    else await box.must(['tapline-run', '-d', 'one']);
    await until(() => isClosed(urlIn(stderr)));
  }
  await box.must(['tapline-run', '-L', 'one.tapl']);
  const { url } = await serving(box, 'tapline-run', '-A', 'one');
  expect(samplesIn(await scrape(url))).toEqual(['tapline_n_total 1']);
});

test('one port serves all hosts of --remote, and one that cannot be reached does not hide the others', async ({
  box,
}) => {
  const hosts = [await runtimeSocket(box, 'a'), await runtimeSocket(box, 'b'), 'unix:absent'];
  const script =
    'global n probe begin { n = remote_id() + 10 } probe prometheus { $value = "own{remote=\\"x\\"} 1\\n" }';
  const { url } = await serving(box, 'tapline', ...remotes(...hosts), '-e', script);
  let text;
  await until(async () => samplesIn((text = await scrape(url))).length === 4);
  expect(samplesIn(text).sort()).toEqual([
    ...['own{remote="unix:a",exported_remote="x"} 1', 'own{remote="unix:b",exported_remote="x"} 1'],
    ...['tapline_n{remote="unix:a"} 10', 'tapline_n{remote="unix:b"} 11'],
  ]);
  expect(text).toContain('tapline_run_up{remote="unix:b"} 1\ntapline_run_up{remote="unix:absent"} 0\n');
  expect(text.match(/# TYPE tapline_n /g)).toHaveLength(1);
  expectRefusal(await box.tapline(...remotes('unix:a'), '-F', '--metrics', '0', '-e', ONE), /-F ends the client/);
});

test('a big array is served up to a limit, past clients that stall', async ({ box }) => {
  const script = `global big[3000] probe begin { for (i = 0; i < 2100; i++) big[i] <<< i }
    probe timer.s(1000) { print(@hist_linear(big[0], 1, 94, 1)) }`;
  const { run, url } = await serving(box, 'tapline', '-e', script);
  const stalled = Array.from({ length: 40 }, () =>
    connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {}),
  );
  await Promise.all(stalled.map((socket) => once(socket, 'connect')));
  stalled.at(-1).write('GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n');
  await once(stalled.at(-1), 'readable');
  const text = await scrape(url);
  expect(samplesIn(text)).toHaveLength(200_000);
  expect(text).toContain('tapline_run_omitted_entries{global="big"} 100\n');
  run.kill('SIGINT');
  expect(await run.finished).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('only the first 2000 entries of big'),
  });
  for (const socket of stalled) socket.destroy();
});

test('a bad address or a port in use is refused before anything runs', async ({ box }) => {
  const module = await build(
    box,
    'hello',
    'probe begin { println("ran") } probe prometheus { error("broken") }',
    '-DMAXERRORS=9',
  );
  const { url } = await serving(box, 'tapline-run', module);
  const { port, origin } = new URL(url);
  expectRefusal(
    await box.taplineRun('--metrics', port, module),
    /cannot serve metrics at 127.0.0.1:\d+/,
    /another port/,
  );
  for (const address of ['host', '65536', '::1:80']) {
    expectRefusal(await box.taplineRun('--metrics', address, module), /does not take/, /HOST:PORT/);
  }
  expectRefusal(await box.taplineRun('--metrics', '0', '--list'), /does not go with --list/);
  const answers = await Promise.all([fetch(origin), fetch(url, { method: 'POST' }), fetch(url)]);
  expect(answers.map(({ status }) => status)).toEqual([404, 405, 503]);
  expect(await answers[2].text()).toBe('the handler of __prometheus failed\n');
});
