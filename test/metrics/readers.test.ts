// The real Prometheus and Performance Co-Pilot, each on loopback with a configuration of its own.
import { mkdirSync, readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { freePort, testWith, until } from '../support/index.ts';
import { expectPromtoolToPass, monitoringTree, scrape, serving, writer } from './support.ts';

const test = testWith('ebpf', 'apt-get', 'python3');
const LONG = { timeout: 600_000 };

const SCRIPT = String.raw`global writes, sizes, texts
  probe syscall.write { if (pid() == target()) { writes[execname()]++; sizes <<< count } }
  probe begin {
    texts["q\"b\\\n\377"]++; texts["q\"b\\\n\376"] += 2
    json_set_prefix("demo")
    json_add_numeric_metric("samples", "how many", "count")
    json_add_array("programs", "by name")
    json_add_array_numeric_metric("programs", "writes", "calls of write", "")
  }
  probe end { print(@hist_log(sizes)) }
  probe prometheus { @prometheus_dump_array1(writes, "writes", "program") }
  probe json_data {
    @json_output_data_start
    @json_output_numeric_value("samples", @count(sizes))
    foreach (name in writes) @json_output_array_numeric_value("programs", name, "writes", writes[name])
    @json_output_data_end
  }`;

async function countWrites(box) {
  const { pid, order } = await writer(box);
  const { url } = await serving(box, 'tapline', '-m', 'demo', '-x', pid, '-e', SCRIPT);
  await order(100, 1234);
  return { url, order };
}

test('Prometheus scrapes a running script, and has the right count', LONG, async ({ box }) => {
  const { url, order } = await countWrites(box);
  await expectPromtoolToPass(box, await scrape(url));
  const job = { job_name: 'tapline', scrape_interval: '3s', static_configs: [{ targets: [new URL(url).host] }] };
  box.write('prometheus.yml', JSON.stringify({ scrape_configs: [job] }));
  const address = `127.0.0.1:${await freePort()}`;
  const places = ['--config.file=prometheus.yml', '--storage.tsdb.path=data', `--web.listen-address=${address}`];
  await box.start([join(monitoringTree(), 'usr/bin/prometheus'), ...places]).waitFor('Server is ready');
  const query = async (query) =>
    (await (await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)).json()).data.result;
  const valueOf = async (expression) => (await query(expression))[0]?.value[1];

  await until(() => valueOf('tapline_writes_total'));
  expect(await valueOf('tapline_writes_total{key1="python3"}')).toBe('1234');
  await order(5000, 66);
  await until(async () => (await valueOf('tapline_sizes_count')) === '1300' && (await valueOf('writes')) === '1300');
  const expressions = [
    'tapline_writes_total',
    'tapline_sizes_sum',
    'tapline_sizes_bucket{le="127"}',
    'tapline_sizes_max',
  ];
  expect(await Promise.all(expressions.map(valueOf))).toEqual(['1300', '453400', '1234', '5000']);
  const texts = (await query('sort(tapline_texts_total)')).map(({ metric, value }) => [metric.key1, value[1]]);
  expect(texts).toEqual([
    ['q"b\\\n\ufffdFF', '1'],
    ['q"b\\\n\ufffdFE', '2'],
  ]);
});

/** Starts a pmcd that listens only on loopback and a Unix socket, with the OpenMetrics and JSON agents. Gives `pminfo -f`. */
async function startPmcd(box, url: string, files: string) {
  const tree = monitoringTree();
  const state = box.path('pcp');
  for (const folder of ['config/pmda', 'pmns', 'pmcd']) mkdirSync(join(state, folder), { recursive: true });
  const moved = readFileSync(join(tree, 'etc/pcp.conf'), 'utf8')
    .replace(/^(PCP_\w+_(?:DIR|PATH))=\/usr/gm, `$1=${tree}/usr`)
    .replace(/^(PCP_\w+_(?:DIR|PATH))=\/(?:etc|var|run)\b.*/gm, `$1=${state}`);
  const env = {
    ...Object.fromEntries([...moved.matchAll(/^(PCP_\w+_DIR)=(.*)/gm)].map(([, name, value]) => [name, value])),
    PCP_CONF: box.write('pcp/pcp.conf', moved),
    LD_LIBRARY_PATH: join(tree, 'usr/lib'),
    PYTHONPATH: join(tree, 'usr/lib/python3/dist-packages'),
    PYTHONDONTWRITEBYTECODE: '1',
    PMCD_LOCAL: '1',
    PMCD_REQUEST_TIMEOUT: '100',
    PMCD_CONNECT_TIMEOUT: '100',
    no_proxy: '127.0.0.1',
  };
  box.write('pcp/openmetrics/config.d/demo.url', `${url}\n`);
  box.write('pcp/json/config.json', JSON.stringify({ directory_list: [files] }));
  box.write('pcp/pmns/root', 'root {\n openmetrics 144:*:*\n json 137:*:*\n}\n');
  const agent = (name) => `/usr/bin/python3 ${tree}/usr/lib/pcp/pmdas/${name}/pmda${name}.python`;
  box.write(
    'pcp/pmcd.conf',
    `openmetrics 144 pipe binary notready ${agent('openmetrics')} -t 100\njson 137 pipe binary ${agent('json')}\n`,
  );
  const socket = join(state, 'socket');
  const places = ['-c', join(state, 'pmcd.conf'), '-s', socket, '-l', join(state, 'log'), '-x', join(state, 'fatal')];
  const patience = ['-q', '100', '-t', '100'];
  const pmcd = [join(tree, 'usr/lib/pcp/bin/pmcd'), '-f', '-A', '-U', userInfo().username, ...places, ...patience];
  box.start([...pmcd, '-p', String(await freePort())], { env, cwd: state });
  return async (...names) =>
    (await box.run([join(tree, 'usr/bin/pminfo'), '-h', `unix:${socket}`, '-f', ...names], { env })).stdout;
}

test("PCP's pminfo shows the count, through its OpenMetrics and JSON agents", LONG, async ({ box }) => {
  const { url, order } = await countWrites(box);
  const pminfo = await startPmcd(box, url, join(box.hostFolder, 'run', 'files'));
  await until(async () => /value/.test(await pminfo('openmetrics.demo.tapline_writes_total')));
  expect(await pminfo('openmetrics.demo.tapline_writes_total')).toMatch(/key1:python3"\] value 1234\n/);
  expect(await pminfo('json.demo.samples')).toMatch(/ value 1234\n/);
  await order(5000, 66);
  expect(await pminfo('json.demo.programs.writes')).toMatch(/"python3"\] value 1300\n/);
  await until(async () => / value 1300\n/.test(await pminfo('openmetrics.demo.writes')));
  expect(await pminfo('openmetrics.demo.tapline_texts_total')).toMatch(/ value 1\n.* value 2\n/s);
});
