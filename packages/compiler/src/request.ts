// What the compiler takes and gives. All of it is plain data, so that it can cross a thread or a network.
import type { ModuleContents, Privilege } from '@tapline/module';
import type { Position } from '@tapline/module/ir';

export interface SourceFile {
  /** As messages show it. It is never opened. */
  name: string;
  /** A byte string: one character, 0 to 255, for each byte. */
  text: string;
}

export interface CompileRequest {
  script: SourceFile;
  /** `-E` */
  extraScripts?: SourceFile[];
  /** The `.stp` and `.stpm` files under `-I` folders. */
  libraries?: SourceFile[];
  /** `$1`, `@1` and `argv`, as byte strings. */
  arguments?: string[];
  options?: CompileOptions;
}

/** The matches of the script's first probe, alone or with their variables; or all that a script could name. */
export type ListingKind = 'probes' | 'variables' | 'probe-types' | 'aliases' | 'functions';

export interface CompileOptions {
  /** `-m`; by default a name made from the script's digest. */
  moduleName?: string;
  /** `-p`: passes 1 to 3 give a listing, and pass 4, the default, a module. */
  lastPass?: 1 | 2 | 3 | 4;
  /** `-l`, `-L` and `--dump-*`: gives a listing in place of pass 2. */
  list?: ListingKind;
  /** `-D` */
  defines?: Record<string, string>;
  /** `-g` */
  guru?: boolean;
  /** `-u` */
  unoptimised?: boolean;
  /** `-w` and `-W` */
  warnings?: 'show' | 'hide' | 'fail';
  privilege?: Privilege;
  /** `--compatible` */
  compatible?: string;
  suppressHandlerErrors?: boolean;
  skipBadVariables?: boolean;
  /** `--no-global-var-display` */
  hideUnreadGlobals?: boolean;
  /** `--whole-statistics` */
  wholeStatistics?: boolean;
  /** `--modinfo`: notes, each spelt `NAME=VALUE`, that the module's description keeps. */
  notes?: string[];
  /** What a bare `process` means: the program of `-c` or `-x`. */
  targetProgram?: string;
}

export interface Diagnostic {
  severity: 'error' | 'warning';
  message: string;
  at?: Position;
  /** The line that `at` is in, as a byte string. */
  sourceLine?: string;
  hint?: string;
  /** Other places that bear on it, such as the other side of a type conflict. */
  notes?: { message: string; at: Position; sourceLine?: string }[];
}

/** Told when a pass has finished. */
export type PassObserver = (pass: 1 | 2 | 3 | 4, summary: string) => void;

export type CompileResult = { diagnostics: Diagnostic[] } & (
  | { outcome: 'failed' }
  /** A byte string. */
  | { outcome: 'listing'; listing: string }
  | { outcome: 'module'; module: ModuleContents }
);
