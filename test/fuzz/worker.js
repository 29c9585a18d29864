// One process of libFuzzer's. It keeps each new kind of fault as a file, and goes on.
import { createHash, randomInt } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { editList, expand, stretched } from './edits.js';
import { newCounters, runLibFuzzer } from './engine.js';
import { verdict } from './verdict.js';

/** Of CPU time for one input, with every branch counted. */
const MOST_SECONDS = 10;
/** The time for stretched inputs, against that for the others. */
const STRETCHING_SHARE = 1 / 3;

const sha1 = (data) => createHash('sha1').update(data).digest('hex');
const cpuSeconds = () => Object.values(process.cpuUsage()).reduce((user, system) => user + system) / 1e6;

/** The instrumented code calls this global from the moment that it loads. */
function countBranches(branches) {
  const counters = newCounters(branches);
  const taken = Buffer.alloc(branches);
  globalThis.countBranch = (branch) => {
    counters[branch] = (counters[branch] % 255) + 1;
    taken[branch] = 1;
  };
  return { counters, taken };
}

function writeSeeds(target, folder) {
  const lists = (target.editable ?? []).map((_, index) => editList(index, Buffer.alloc(8, index)));
  mkdirSync(join(folder, 'corpus'), { recursive: true });
  for (const input of [...target.seeds, ...lists]) writeFileSync(join(folder, 'corpus', sha1(input)), input);
  const quoted = (word) => `"${Buffer.from(word, 'latin1').toString('hex').replace(/../g, '\\x$&')}"\n`;
  const literals = JSON.parse(readFileSync(join(folder, 'words.json'), 'utf8'));
  const words = [...(target.words ?? []), ...literals, '\xff\xff\xff\xff'].filter((word) => word && word.length <= 64);
  writeFileSync(join(folder, 'dictionary'), words.map(quoted).join(''));
}

/** Faults are of one kind if the same error comes from the same two places. */
function kindOf(error) {
  const frames = String(error?.stack).match(/^ +at .*worker\.mjs.*/gm) ?? [];
  return sha1(`${error?.name}${frames.slice(0, 2)}`).slice(0, 10);
}

export async function fuzz(importTarget) {
  const [folder, branches, ...flags] = process.argv.slice(2);
  const { counters, taken } = countBranches(Number(branches));
  const target = (await importTarget()).default(join(folder, 'workshop'));
  writeSeeds(target, folder);

  const smallest = new Map();
  const keep = (kind, input, report) => {
    if (smallest.get(kind) <= input.length) return;
    smallest.set(kind, input.length);
    writeFileSync(join(folder, 'findings', kind), input);
    writeFileSync(join(folder, 'findings', `${kind}.txt`), `${report}\n`);
  };
  const counts = { read: 0, refused: 0, faulty: 0 };
  let savedAt = 0;
  // libFuzzer ends the process without warning, so the figures are saved as they grow.
  const save = () => {
    savedAt = Date.now();
    writeFileSync(join(folder, 'figures.new'), JSON.stringify({ ...counts, cpu: cpuSeconds(), taken: [...taken] }));
    renameSync(join(folder, 'figures.new'), join(folder, 'figures.json'));
  };
  /** Gives the CPU time that it took. */
  const tryInput = (input) => {
    const start = cpuSeconds();
    try {
      counts[verdict(target, input)]++;
    } catch (error) {
      counts.faulty++;
      keep(kindOf(error), input, error?.stack ?? error);
    }
    const spent = cpuSeconds() - start;
    if (spent > (target.mostSeconds ?? MOST_SECONDS))
      keep(`slow-${sha1(input).slice(0, 10)}`, input, `It took ${spent.toFixed(0)} s.`);
    return spent;
  };
  // libFuzzer knows nothing of such an input, so it must neither count its branches nor be relied on to keep it.
  const tryAside = (input) => {
    const [path, counted] = [join(folder, 'findings', `fatal-${sha1(input)}`), counters.slice()];
    writeFileSync(path, input);
    tryInput(input);
    rmSync(path);
    counters.set(counted);
  };
  const earlier = readdirSync(join(folder, 'earlier')).filter((file) => !file.endsWith('.txt'));
  save();
  let timeForStretching = 0;
  runLibFuzzer(flags, counters, (data) => {
    for (const file of earlier.splice(0)) {
      const found = readFileSync(join(folder, 'earlier', file));
      rmSync(join(folder, 'earlier', file));
      tryAside(found);
    }
    const input = expand(target, data);
    timeForStretching += STRETCHING_SHARE * tryInput(input);
    if (timeForStretching > 0 && input.length > 0) {
      const start = cpuSeconds();
      tryAside(stretched(input, randomInt(input.length), 1 + randomInt(1 << randomInt(5))));
      timeForStretching -= cpuSeconds() - start;
    }
    if (Date.now() - savedAt > 1000) save();
  });
}
