// What a caller can ask of a run.

export interface RunOptions {
  /** `-c` */
  command?: string;
  /** `-x` */
  targetPid?: number;
  /** `-G` and `name=value`, each spelt `name=value`. */
  assignments?: string[];
  /** `-o` */
  outputFile?: string;
  /** The client's `-T`: the run ends, as if by `exit()`, after this long. */
  timeoutSeconds?: number;
  /** `-w` */
  hideWarnings?: boolean;
  /** How many times `-v` was given. */
  verbosity?: number;
  colour?: 'never' | 'always' | 'auto';
}
