import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { BUILD_PROGRAMS } from './catalogue.js';

/** Gives the folder that holds the programs built with some flags. Each is built once, and lasts for the test file. */
export function builtPrograms(): (flags: string) => string {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'tapline-programs-')));
  afterAll(() => rmSync(root, { recursive: true }));
  return (flags) => {
    const folder = join(root, flags.replace(/\W+/g, '_'));
    if (!existsSync(folder)) execFileSync(BUILD_PROGRAMS, [folder, ...flags.split(' ')]);
    return folder;
  };
}
