// A profile's recording, and the paths that its views are drawn from.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TaplineError } from '../../../packages/base/src/errors.ts';
import { withRecording } from '../../../packages/profile/src/recording/reader.ts';
import { drawnFrames, offCpuPaths, onCpuPaths } from '../../../packages/profile/src/views/paths.ts';
import { factsOf, summaryOf } from '../../../packages/profile/src/views/query.ts';
import { jsonEdits, parseLines, writeLines } from '../json-edits.js';

const ENTRIES = [
  ['place', 0, { address: '0x1004', name: 'main', start: '0x1000', size: 9, file: '/a', buildId: '01' }],
  ['place', 1, { address: '0xffffffff81000000', file: 'kernel' }],
  ['line', 0, 'a.c', 3],
  ['code', 0, -4, '90c3'],
  ['stack', 3, 0, 0],
  ['stack', 4, 3, 1],
  ['stack', 5, 1, 1],
  ['thread', 0, 7, 7, 'a'],
  ['thread', 1, 7, 8, ''],
  ['sample', 10, 0, 4],
  ['off', 20, 0, 4, 'asleep'],
  ['wake', 30, 0, 1, 5],
  ['on', 40, 0],
  ['warning', 'a'],
  ['totals', { time: 50, samples: 1, intervals: 1, lostSamples: 0, lostSwitches: 0 }],
  ['end'],
];

export default function recording(workshop) {
  mkdirSync(workshop, { recursive: true });
  const path = join(workshop, 'input.profile');
  const [header] = parseLines(readFileSync('test/formats/v1/family.profile'));
  const seeds = [header, { ...header, command: undefined, host: 'a' }].map((first) =>
    Buffer.from(writeLines([first, ...ENTRIES])),
  );
  function read(bytes) {
    writeFileSync(path, bytes);
    const profile = withRecording(path, (reader) => reader.lastTotals() && reader.catchUp());
    const query = { profile, threads: profile.threads };
    for (const drawn of [...onCpuPaths(query), ...offCpuPaths(query)]) drawnFrames(profile, drawn);
    summaryOf(profile);
    factsOf(profile);
    if (profile.damagedLine) throw new TaplineError('refused', `it is read up to line ${profile.damagedLine}`);
  }
  return { seeds, read, ...jsonEdits(seeds, parseLines, writeLines) };
}
