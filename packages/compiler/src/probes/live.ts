// `procfs` files and standard input, which the runtime fires.
import { isLiveFilePath } from '@tapline/module/ir';
import { type ProbeProvider, Unavailable } from './provider.ts';

const DEFAULT_PATH = 'command';
const OWNER_MODES = { read: 0o400, write: 0o200 };
const ACCESSES = ['read', 'read.maxsize(number)', 'write'];

export const liveFiles: ProbeProvider = {
  forms: ['procfs', 'procfs(string)'].flatMap((file) => [
    ...ACCESSES.flatMap((access) => [`${file}.${access}`, `${file}.umask(number).${access}`]),
    `${file}.umask(number).maxsize(number)`,
  ]),
  unprivileged: true,
  resolve(point) {
    const path = point.string('procfs') ?? DEFAULT_PATH;
    const [umask = 0n, size] = [point.number('umask'), point.number('maxsize')];
    if (!isLiveFilePath(path)) {
      const hint = 'write a relative path such as "counts" or "disk/reads", with no \'.\' or \'..\' in it';
      throw new Unavailable("a procfs file's name must stay inside the run's folder", hint);
    }
    if (umask < 0n || umask > 0o777n) throw new Unavailable("'umask' must be from 0 to 0777");
    if (size !== undefined && size < 1n) throw new Unavailable("'maxsize' must be 1 or more");
    const kind = point.has('write') ? 'write' : 'read';
    const mode = OWNER_MODES[kind] & ~Number(umask);
    // As with MAXSTRINGLEN, the size counts a terminating NUL.
    return [
      { point: point.text, hook: { kind, path, mode, ...(size !== undefined && { maxBytes: Number(size) - 1 }) } },
    ];
  },
};

/** Scripts reach these through the aliases `input.char` and `input.line`. */
export const standardInput: ProbeProvider = {
  forms: ['__input.char', '__input.line'],
  unprivileged: true,
  unlisted: true,
  resolve(point) {
    const unit = point.has('char') ? 'char' : 'line';
    return [{ point: `input.${unit}`, hook: { kind: 'input', unit } }];
  },
};
