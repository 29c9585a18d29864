import { spawnSync } from 'node:child_process';
import { chownSync, lstatSync, readdirSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { basename } from 'node:path';
import { expect } from 'vitest';
import { test, testWith } from '../../../test/support/index.ts';
import { draftIn, removeAbandonedDrafts } from '../src/state/drafts.ts';
import { saveFile } from '../src/state/save.ts';

function draftOfDeadProcess(folder: string): string {
  return draftIn(folder).replace(`-${process.pid}-`, `-${spawnSync('true').pid}-`);
}

test("only a dead writer's draft is removed, or a stranger's once it is old", ({ box }) => {
  const live = box.write(draftIn(box.folder), '');
  box.write(`${draftOfDeadProcess(box.folder)}/unpacked`, '');
  const [old, recent] = [1, 2].map((pid) => box.write(`.tapline-draft-00000000-${pid}-00000000`, ''));
  const unrelated = box.write('.tapline-draft-notes', '');
  for (const path of [live, old, unrelated]) utimesSync(path, 0, 0);
  removeAbandonedDrafts(box.folder);
  expect(readdirSync(box.folder).sort()).toEqual([live, recent, unrelated].map((path) => basename(path)).sort());
});

testWith('root')("another user's draft is left alone", ({ box }) => {
  chownSync(box.write(draftOfDeadProcess(box.folder), ''), 65534, 65534);
  removeAbandonedDrafts(box.folder);
  expect(readdirSync(box.folder)).toHaveLength(1);
});

test('a saved file keeps its mode, and a link or a device is written through', ({ box }) => {
  const path = box.write('private', 'old', 0o600);
  saveFile(path, 'new', '');
  expect([box.read(path), statSync(path).mode & 0o777]).toEqual(['new', 0o600]);
  symlinkSync(path, box.path('link'));
  saveFile(box.path('link'), 'newer', '');
  expect([box.read(path), lstatSync(box.path('link')).isSymbolicLink()]).toEqual(['newer', true]);
  symlinkSync('/dev/full', box.path('full'));
  expect(() => saveFile(box.path('full'), 'text', '')).toThrow(/no space left/);
});
