// Makes seeds with the tools of this machine.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const SOURCES = 'test/fuzz/programs';

/** Runs shell commands in a copy of programs/, unless `file` is there already, and gives that file. */
export function made(folder, file, commands) {
  if (!existsSync(folder)) cpSync(SOURCES, folder, { recursive: true });
  if (!existsSync(join(folder, file))) execFileSync('sh', ['-ec', commands], { cwd: folder, stdio: 'pipe' });
  return readFileSync(join(folder, file));
}

/** Without the C library or padding to pages, nearly every byte of a program is one that a reader looks at. */
const SMALL = '-shared -fPIC -nostdlib -Wl,-z,noseparate-code,-z,max-page-size=16,-z,norelro,--build-id';

export function sampleProgram(folder, file, flags, { compiler = 'gcc', source = 'sample.c', afterwards = '' } = {}) {
  return made(
    folder,
    file,
    `${compiler} ${SMALL} -fdebug-prefix-map=$PWD=/src ${flags} -o ${file} ${source}; ${afterwards}`,
  );
}

export function sampleBtf(folder) {
  return made(folder, 'btf', 'gcc -c -gbtf kernel.c; objcopy --dump-section .BTF=btf kernel.o');
}

/** Each line of such a file is a script of its own. */
export const scriptsIn = (file) => readFileSync(join(SOURCES, file), 'latin1').trim().split('\n');

/** One program, or none without the cross compiler. */
export function forArm64(folder, flags) {
  const compiler = 'aarch64-linux-gnu-gcc';
  return spawnSync(compiler, ['--version']).error
    ? []
    : [sampleProgram(folder, 'arm64', `${flags} -DNO_MARKERS`, { compiler })];
}
