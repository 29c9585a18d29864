// What a module is built for, and how a builder asks about it.

export type Architecture = 'x86_64' | 'arm64';

/** A question about a target. Each is answered by one file, or by nothing. */
export type TargetQuery =
  /** `module` is `vmlinux` for the kernel itself. */
  | { kind: 'btf'; module: string }
  /** The kernel's `.config`, as text. */
  | { kind: 'config' }
  /** The kernel modules that have BTF: a name on each line. */
  | { kind: 'modules' }
  /** The functions that can be probed: `NAME` or `NAME [MODULE]` on each line. */
  | { kind: 'functions' }
  /** From the kernel's debug information: `NAME FILE:LINE` or `NAME FILE:LINE [MODULE]` for each function. */
  | { kind: 'sources' }
  /** The kernel's DWARF: `index`, or a page such as `info/12`. docs/reference/formats.md has the layout. */
  | { kind: 'dwarf'; part: string }
  /** An ELF file, as a script names it: by an absolute or relative path, or by a name to look for in PATH. */
  | { kind: 'binary'; path: string };

export interface TargetFile {
  bytes: Uint8Array;
  /** SHA-256 in hexadecimal. */
  readonly digest: string;
  /** For a binary, its absolute path on the target. */
  path?: string;
}

export interface Target {
  release: string;
  architecture: Architecture;
  /** A target that has to fetch the answer throws; the compiler lets that through, and is then run again. */
  read(query: TargetQuery): TargetFile | undefined;
  /** Such a target has this. Once it has settled, `read` has the answer. */
  fetch?(query: TargetQuery): Promise<void>;
}
