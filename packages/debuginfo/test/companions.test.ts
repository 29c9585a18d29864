// The files that a binary leads to, as the real tools make and find them.
import { execSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { Dwarf } from '../src/dwarf/index.ts';
import { Elf, findDebugFile, findLibraries, findSharedDebugFile } from '../src/elf/index.ts';

const test = testWith('gcc', 'readelf', 'dwz');
const fileAt = (path) => ({ path, elf: new Elf(readFileSync(path)) });

/** Runs commands in a new folder, where a bare name is looked for in `elsewhere`, as if LD_LIBRARY_PATH led there. */
function workshop(commands) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tapline-companions-')));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'a.c'), 'struct wide { long a, b, c, d, e; char *f; } wide; int main() { return 0; }');
  const run = (command) => execSync(command, { cwd: folder, encoding: 'utf8' });
  run(`set -e; ${commands}`);
  const read = (name) => {
    const path = name.includes('/') ? name : join(folder, 'elsewhere', name);
    return existsSync(path) ? { path, bytes: readFileSync(path) } : undefined;
  };
  return { folder, run, read, program: fileAt(join(folder, 'program')) };
}

test.for(['enable', 'disable'])('libraries are those that ld.so finds, with --%s-new-dtags', (choice) => {
  const { folder, run, read, program } = workshop(`mkdir café elsewhere
    gcc -shared -fPIC a.c -o café/libinner.so
    gcc -shared -fPIC a.c -o café/libouter.so -Wl,--no-as-needed -Lcafé -linner
    gcc a.c -o program -Wl,--no-as-needed,--${choice}-new-dtags,-rpath,'$ORIGIN/café' -Lcafé -louter -Wl,-rpath-link,café
    cp café/* elsewhere`);
  const loaded = [...run(`LD_LIBRARY_PATH=${folder}/elsewhere ldd program`).matchAll(/(lib\w+er\.so) => (\S+)/g)];
  const found = findLibraries(program, read);
  expect(loaded).toHaveLength(2);
  expect(loaded.map(([, name]) => found.get(name).path)).toEqual(loaded.map(([, , path]) => join(path)));
});

test('a debug link can have accents', () => {
  const { folder, read, program } = workshop(`gcc -g a.c -o program; objcopy --only-keep-debug program café.debug
    objcopy --strip-debug --add-gnu-debuglink=café.debug program`);
  expect(findDebugFile(program, read).path).toBe(join(folder, 'café.debug'));
});

test.for(['', '--dwarf-5'])('what dwz %s moved out is found, and only in the file that it made', (option) => {
  const { run, read, program } = workshop(`gcc -g a.c -o program; cp program twin; dwz ${option} -m café program twin`);
  const dwarf = new Dwarf({ debug: program.elf, shared: findSharedDebugFile(program, read).elf });
  expect(dwarf.globals('wide')[0].type.size).toBe(48);
  run(`gcc -g -Df=other a.c -o one; cp one two; dwz ${option} -m café one two`);
  expect(findSharedDebugFile(program, read)).toBeUndefined();
});
