// tapline-run --export-target: this host in one file, for `tapline -r FILE` on another.
import { saveFile, TaplineError } from '@tapline/base';
import { Elf, findDebugFile, findLibraries, findSharedDebugFile } from '@tapline/debuginfo/elf';
import type { TargetFile, TargetQuery } from '@tapline/module';
import { hostTarget } from '@tapline/module/host';
import { answerName, encodeTarget, linesOf } from '@tapline/module/targets';

/** Each of `programs` goes in with its libraries and its debug files. `-` is the standard output. */
export function exportTarget(path: string, programs: string[]): void {
  const host = hostTarget();
  const files = new Map<string, TargetFile>();
  const take = (query: TargetQuery): TargetFile | undefined => {
    const file = host.read(query);
    if (!file) return undefined;
    files.set(answerName(query), file);
    if (file.path !== undefined) files.set(answerName({ kind: 'binary', path: file.path }), file);
    return file;
  };
  const takeBinary = (name: string): TargetFile | undefined => take({ kind: 'binary', path: name });

  if (!take({ kind: 'btf', module: 'vmlinux' })) {
    throw new TaplineError(
      'no-btf',
      'this kernel has no BTF (/sys/kernel/btf/vmlinux), so nothing can be built for it',
      'Mount /sys, or boot a kernel built with CONFIG_DEBUG_INFO_BTF=y.',
    );
  }
  take({ kind: 'config' });
  take({ kind: 'functions' });
  const modules = take({ kind: 'modules' });
  for (const module of modules ? linesOf(modules) : []) take({ kind: 'btf', module });

  for (const name of programs) {
    const file = takeBinary(name);
    if (!file) {
      const remedy = 'Name a program or a library that you can read, by its path or as PATH finds it.';
      throw new TaplineError('binary-missing', `there is no program ${name} to export`, remedy);
    }
    const program = { path: file.path ?? name, elf: new Elf(file.bytes) };
    findLibraries(program, takeBinary);
    const debug = findDebugFile(program, takeBinary);
    if (debug) findSharedDebugFile(debug, takeBinary);
  }

  const bytes = encodeTarget({ release: host.release, architecture: host.architecture, files });
  if (path === '-') process.stdout.write(bytes);
  else saveFile(path, bytes, 'Name a file in a folder that you can write to.');
}
