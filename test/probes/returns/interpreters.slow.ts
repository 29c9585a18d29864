// Every function of two large programs, on private copies. It takes half a million uprobes.
import { copyFileSync, realpathSync } from 'node:fs';
import { expect } from 'vitest';
import { testWith } from '../../support/index.ts';

const SCRIPT = `
  global open[100000]
  probe process.function("*").call { open[ppfunc()]++ }
  probe process.function("*").return { open[ppfunc()]-- }
  probe end { foreach (name in open) if (open[name]) printf("open %d %s\\n", open[name], name) }`;

const PROGRAMS = [
  {
    name: 'python3',
    path: '/usr/bin/python3',
    text: 'import json\ntry: json.loads("{")\nexcept ValueError: print(sorted([3, 1, 2]))\nraise SystemExit(0)',
  },
  {
    name: 'node',
    path: process.execPath,
    text: 'try { JSON.parse("{") } catch { console.log([1, 2, 3].map((x) => 2 * x).join()) }',
  },
];

/** The frames that are still on some thread's stack when the program exits, or that its own exceptions unwind. */
const MOST_ABANDONED = 200;

testWith('uprobes', 'python3').for(PROGRAMS)(
  '$name does the same with all its functions probed',
  { timeout: 1_800_000 },
  async ({ name, path, text }, { box }) => {
    copyFileSync(realpathSync(path), box.path(name));
    box.write('program', text);
    const alone = await box.must([`./${name}`, 'program']);
    const { status, stdout, stderr } = await box.tapline(
      '-DMAXACTION_INTERRUPTIBLE=1000000',
      '-e',
      SCRIPT,
      '-c',
      `./${name} program`,
    );
    expect([status, stdout.slice(0, alone.length)], stderr).toEqual([0, alone]);
    const open = [...stdout.matchAll(/^open (-?\d+) /gm)].map(([, count]) => Number(count));
    const reported = [...stderr.matchAll(/Returns not seen: (\d+)/g)].reduce(
      (sum, [, count]) => sum + Number(count),
      0,
    );
    const abandoned = open.reduce((sum, count) => sum + count) - reported;
    console.log(`${name}: ${reported} returns were reported as not seen, and ${abandoned} other frames were open`);
    expect(open.filter((count) => count < 0)).toEqual([]);
    expect(abandoned).toBeGreaterThan(0);
    expect(abandoned).toBeLessThan(MOST_ABANDONED);
  },
);
