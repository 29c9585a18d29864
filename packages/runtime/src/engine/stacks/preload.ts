// The files that a run's stacks are likely to go through. With their tables loaded before the first event, a handler
// has even its first stack whole. Any other file costs a copy of a stack, and is loaded then.
import { closeSync } from 'node:fs';
import { attempt } from '@tapline/base';
import { Elf, findLibraries, isElf, type ReadElf } from '@tapline/debuginfo/elf';
import { commandAtGate } from '../../kernel/host/command-gate.ts';
import { openPlainFile, readAt, sourceOf, type OpenFile, type Reader } from '../../kernel/host/open-file.ts';
import type { CodeFile } from './tables.ts';

const MOST_OPEN = 256;
/** The first word of each command of a list or a pipeline, after any assignments. */
const PROGRAM_WORDS = /(?:^|[|&;(])\s*(?:\w+=\S*\s+|exec\s+|env\s+)*['"]?([^\s|&;()<>'"]+)/g;
const INTERPRETER = /^#!\s*(?:\S*\/env\s+(?:-\S+\s+)*)?(\S+)/;

export class LikelyFiles {
  readonly found: CodeFile[] = [];
  private readonly opened = new Map<string, OpenFile>();

  constructor(private readonly reader: Reader | undefined) {}

  /** A program or a library, and the libraries that it names. */
  addLinked(path: string): void {
    const bytes = this.read(path)?.bytes;
    const program = bytes && attempt(() => ({ path, elf: new Elf(bytes) }));
    const libraries = program && attempt(() => findLibraries(program, this.read));
    for (const { path: own, elf } of program ? [program, ...(libraries?.values() ?? [])] : []) {
      this.found.push({ path: own, stats: this.opened.get(own)?.stats, elf: () => elf });
    }
  }

  /** What `-c` is about to run, if that is what the process is. */
  addCommand(pid: number): void {
    const gate = attempt(() => commandAtGate(pid));
    if (!gate) return;
    const locate = (name: string): string | undefined => {
      const paths = name.includes('/') ? [name] : gate.path.map((folder) => `${folder}/${name}`);
      return paths
        .map((path) => (path.startsWith('/') ? path : `/proc/${pid}/cwd/${path}`))
        .find((path) => this.open(path));
    };
    for (const [, word = ''] of gate.command.matchAll(PROGRAM_WORDS)) {
      const path = locate(word);
      const interpreter = path && INTERPRETER.exec(this.startOf(path).toString('latin1'))?.[1];
      const program = interpreter ? locate(interpreter) : path;
      if (program) this.addLinked(program);
    }
  }

  close(): void {
    for (const { fd } of this.opened.values()) closeSync(fd);
  }

  private open(path: string): OpenFile | undefined {
    if (this.opened.has(path) || this.opened.size >= MOST_OPEN) return this.opened.get(path);
    const file = openPlainFile(path, this.reader);
    if (file) this.opened.set(path, file);
    return file;
  }

  private startOf(path: string): Buffer {
    const file = this.open(path);
    return (file && attempt(() => readAt(file.fd, 0, 256))) ?? Buffer.alloc(0);
  }

  private readonly read: ReadElf = (path) => {
    const file = path.startsWith('/') && isElf(this.startOf(path)) ? this.open(path) : undefined;
    return file && { bytes: sourceOf(file.stats.size, () => file.fd) };
  };
}
