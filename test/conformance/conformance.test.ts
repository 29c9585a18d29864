import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect } from 'vitest';
import { expectRefusal, REPOSITORY, test, testWith } from '../support/index.ts';
import { readOutput, readRecordings, scriptsIn, START_AT_BEGIN, SUITE } from './catalogue.js';

const recordings = readRecordings();
const cases = scriptsIn('cases');
const refused = scriptsIn('refused');
const isDifference = (script) => existsSync(join(SUITE, `${script.name}.tapline`));

const builds = mkdtempSync(join(tmpdir(), 'tapline-workload-'));
afterAll(() => rmSync(builds, { recursive: true }));

/** Each test probes a copy of its own, so that no other test's process fires its handlers. */
function copyWorkload(box) {
  const built = join(builds, 'workload');
  if (!existsSync(built)) execFileSync('gcc', ['-o', built, join(SUITE, 'workload.c')]);
  return box.write('workload', readFileSync(built), 0o755);
}

function run(box, script, ...start) {
  const globals = script.globals.flatMap((assignment) => ['-G', assignment]);
  const argv = ['tapline', ...script.options, ...globals, ...start, script.path, ...script.arguments];
  return box.run(argv, { cwd: SUITE, encoding: 'latin1' });
}

/** The words around a message are Tapline's own. Its text, and its line if it has one, must be SystemTap's. */
function expectMessages(stderr, script, messages) {
  const lines = stderr.split('\n');
  for (const message of messages.filter((line) => !line.includes('Number of errors'))) {
    const [, text, place] = /^\w+: (.*?)(?: near .* at (\S+?:\d+):\d+)?$/.exec(message);
    const line = lines.find((candidate) => candidate.includes(text.replace(' [man error::fault]', '')));
    expect(line, `"${text}" in:\n${stderr}`).toBeDefined();
    if (place?.startsWith(script.path)) expect(line).toContain(`${place}:`);
    if (message.startsWith('ERROR')) expect(line).toMatch(new RegExp(`${script.path}:\\d+:\\d+`));
  }
}

function expectConformance({ status, stdout, stderr }, script) {
  const recorded = recordings[script.name];
  const expectedStatus = Number(script.expected('status') ?? recorded.status);
  expect(stdout, stderr).toBe(readOutput(script, isDifference(script) ? 'tapline' : 'out'));
  expect(status, stderr).toBe(expectedStatus);
  if (!isDifference(script)) expectMessages(stderr, script, recorded.messages);
  if (expectedStatus === 0) expect(stderr).not.toMatch(/\berror:/i);
}

describe('the recordings', () => {
  test('are of the scripts as they are now', () => {
    const stale = [...cases, ...refused].filter(({ name, digest }) => recordings[name]?.digest !== digest);
    expect(stale.map(({ name }) => name)).toEqual([]);
  });

  test('differ from what is expected only where docs/reference/differences.md says why', () => {
    const page = readFileSync(join(REPOSITORY, 'docs/reference/differences.md'), 'utf8');
    for (const script of cases.filter((script) => isDifference(script) || script.expected('status'))) {
      expect(page).toContain(script.path);
      expect(readOutput(script, 'tapline')).not.toBe(readOutput(script, 'out'));
    }
  });
});

describe.concurrent('with `start` in the runtime', () => {
  for (const script of cases) {
    const needs = script.expected('needs')?.split(' ') ?? [];
    testWith(...needs)(script.name, async ({ box }) => {
      expectConformance(await run(box, script, '-E', START_AT_BEGIN), script);
    });
  }
});

describe.concurrent('with `start` in the kernel', () => {
  for (const script of cases) {
    testWith('uprobes', 'gcc')(script.name, async ({ box }) => {
      const workload = copyWorkload(box);
      const start = `probe start = process("${workload}").function("main") {}`;
      expectConformance(await run(box, script, '-E', start, '-c', workload), script);
    });
  }
});

describe.concurrent('what SystemTap refuses', () => {
  for (const script of refused) {
    test(script.name, async ({ box }) => {
      const outcome = await run(box, script, '-p4', '-E', START_AT_BEGIN);
      expectRefusal(outcome, /error: /, new RegExp(script.expected('hint') ?? '.'));
      // Warnings may come first. Under -W, a warning is itself the cause.
      const first = (kind) => new RegExp(`^${script.path}:(\\d+:\\d+): ${kind}: (.*)`, 'm').exec(outcome.stderr);
      const [, place, cause] = first('error') ?? first('warning') ?? [];
      expect(place, outcome.stderr).toBe(script.expected('at') ?? recordings[script.name].places[0]);
      expect(cause).toMatch(new RegExp(script.expected('cause')));
    });
  }
});
