// `npm run bench`: runs Tapline and its peers in turn on the same work. docs/internals/benchmarks.md gives the method.
import { availableParallelism, cpus, loadavg, release } from 'node:os';
import { parseArgs } from 'node:util';
import { obstacle } from '../support/features.js';
import { findPeers } from './peers.js';
import { build } from './rows/build.js';
import { delivery } from './rows/delivery.js';
import { growth } from './rows/growth.js';
import { handlers, unprobed } from './rows/handlers.js';
import { memory, soak } from './rows/memory.js';
import { server } from './rows/server.js';
import { start } from './rows/start.js';
import { markdownTable, plainLine } from './table.js';
import { Workshop } from './workshop.js';

const ROWS = { build, start, handlers, unprobed, delivery, server, memory, growth, soak };
const DEFAULT_ROWS = Object.keys(ROWS).filter((name) => name !== 'soak');
const ONLY_BUILDING = ['build', 'server'];

function refuse(reason) {
  console.error(`bench: ${reason}
Usage: npm run bench -- [--rounds=N] [--alone] [ROW[:CASE]...]
  ROW         ${Object.keys(ROWS).join(', ')}; by default all but soak, which takes 30 minutes
  --rounds=N  take this many samples of each figure
  --alone     leave the peers out`);
  process.exit(2);
}

function readArguments() {
  const options = { rounds: { type: 'string' }, alone: { type: 'boolean' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (!/^[1-9]\d*$/.test(values.rounds ?? '1')) throw new Error('--rounds takes a whole number above 0');
  const chosen = (positionals.length > 0 ? positionals : DEFAULT_ROWS).map((word) => word.split(':'));
  for (const [row] of chosen) if (!Object.hasOwn(ROWS, row)) throw new Error(`there is no row named ${row}`);
  return { ...values, chosen };
}

function casesNamed(cases, name) {
  if (name === undefined) return Object.values(cases);
  if (Object.hasOwn(cases, name)) return [cases[name]];
  throw new Error(`there is no case named ${name}, only ${Object.keys(cases).join(', ')}`);
}

function describeSetting(peers) {
  const versions = Object.entries(peers).map(([name, peer]) => (peer ? `${name} ${peer.version}` : `no ${name}`));
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, Linux ${release()}`;
  return `${[machine, `Node.js ${process.versions.node}`, ...versions].join(', ')}. Load at the start: ${loadavg()[0]}.`;
}

async function run({ chosen, rounds, alone }, workshop) {
  const peers = alone ? {} : findPeers(workshop);
  const setting = describeSetting(peers);
  console.error(setting);
  for (const name of Object.keys(peers).filter((name) => !peers[name])) {
    console.error(
      `Nothing is compared with ${name}: put it on the PATH, or set BENCH_PEERS (docs/internals/benchmarks.md).`,
    );
  }
  const lines = [];
  for (const [row, caseName] of chosen) {
    const bench = {
      workshop,
      peers,
      rounds: (usual) => Number(rounds ?? usual),
      pick: (cases) => casesNamed(cases, caseName),
    };
    try {
      const lack = obstacle(ONLY_BUILDING.includes(row) ? 'btf' : 'ebpf');
      if (lack) throw new Error(lack);
      for await (const line of ROWS[row](bench)) {
        lines.push(line);
        console.error(plainLine(line));
      }
    } catch (error) {
      console.error(`The row ${row} failed: ${error.message}`);
      process.exitCode = 1;
    }
  }
  console.log(`\n${setting}\n\n${markdownTable(lines)}`);
}

let choices;
try {
  choices = readArguments();
} catch (error) {
  refuse(error.message);
}
if (obstacle('gcc')) refuse('gcc is needed, to build the workload');
const workshop = new Workshop();
try {
  await run(choices, workshop);
} finally {
  workshop.close();
}
