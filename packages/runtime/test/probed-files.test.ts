import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sha256 } from '@tapline/base';
import { expect, onTestFinished, test } from 'vitest';
import { holdProbedFiles } from '../src/holder/probed-files.ts';

function probeThroughLink() {
  const folder = mkdtempSync(join(tmpdir(), 'tapline-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const name of ['checked', 'another']) writeFileSync(join(folder, name), name);
  const path = join(folder, 'link');
  const leadTo = (name) => {
    rmSync(path, { force: true });
    symlinkSync(name, path);
  };
  const attachment = { hook: { kind: 'uprobe', path } };
  const contents = {
    description: { target: { binaries: [{ path, sha256: sha256('checked') }] } },
    kernel: { programs: [{ attachments: [attachment] }] },
  };
  return { leadTo, attachment, hold: () => holdProbedFiles(contents, {}) };
}

test('a probe goes into the file that was checked, wherever its path leads later', () => {
  const { leadTo, attachment, hold } = probeThroughLink();
  leadTo('checked');
  hold();
  leadTo('another');
  expect(readFileSync(attachment.hook.path, 'utf8')).toBe('checked');
});

test.for([
  ['another', /another build of/],
  ['.', /cannot be read/],
  ['nothing', /cannot be read/],
])('a path that has come to lead to "%s" is refused', ([name, message]) => {
  const { leadTo, hold } = probeThroughLink();
  leadTo(name);
  expect(hold).toThrow(message);
});
