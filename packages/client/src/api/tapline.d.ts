// The API of the package `tapline`. This file is the contract: it is shipped as it is, and the code is checked against it.

/** The least group whose members may run a module. */
export type Privilege = 'stapusr' | 'stapsys' | 'stapdev';
export type Architecture = 'x86_64' | 'arm64';

/** Every failure that the caller can act on. */
export class TaplineError extends Error {
  constructor(code: string, message: string, remedy?: string);
  /** Stable, in kebab case, such as `signer-unknown`. */
  readonly code: string;
  readonly remedy?: string;
}

export interface Diagnostic {
  severity: 'error' | 'warning';
  message: string;
  /** Lines, and the bytes within one, count from 1. */
  at?: { file: string; line: number; column: number };
  hint?: string;
}

/** The script has errors. Its code is `script-failed`, and its message is what the command would print. */
export class ScriptError extends TaplineError {
  constructor(message: string, diagnostics: Diagnostic[]);
  readonly diagnostics: Diagnostic[];
}

export interface CompileOptions {
  /** The module's name. By default it is made from the script's digest. */
  name?: string;
  /** What messages call the script. It is never opened. */
  fileName?: string;
  /** `$1`, `@1` and `argv`. */
  arguments?: readonly (string | number | bigint)[];
  /** Folders of `.stp` and `.stpm` files. */
  libraries?: readonly string[];
  /** Limits, such as `MAXMAPENTRIES`. */
  defines?: Readonly<Record<string, string | number>>;
  /** Allows the functions that need guru mode. */
  guru?: boolean;
  privilege?: Privilege;
  /** A release, a kernel package, a build tree or an exported target. By default it is the running kernel. */
  kernel?: string;
  architecture?: Architecture;
  /** What a bare `process` means in a probe point. */
  program?: string;
  /** Trusted servers to try in turn, each `HOST[:PORT]`, a serial or a nickname. With none, the user's own key signs. */
  servers?: readonly string[];
}

export interface Compiled {
  name: string;
  /** The bytes of `NAME.tapl`. */
  module: Uint8Array;
  warnings: Diagnostic[];
}

/** Compiles a script's text to a signed module. */
export function compile(script: string | Uint8Array, options?: CompileOptions): Promise<Compiled>;

export interface VerifyOptions {
  /** Leaves out the check that the module was built for this host. */
  anyHost?: boolean;
}

export interface Verified {
  name: string;
  /** The fingerprint is the SHA-256 of the public key, in hexadecimal. */
  signer: { name: string; fingerprint: string };
  privilege: Privilege;
  /** Absent when the module has no kernel part, and so runs anywhere. */
  target?: { release: string; architecture: Architecture };
  /** As the script wrote them. */
  probes: string[];
  /** The SHA-256 of the script, in hexadecimal. */
  scriptDigest: string;
}

/** Checks a module's signer, digests and target, and loads nothing. */
export function verify(module: Uint8Array, options?: VerifyOptions): Promise<Verified>;

export interface Notice {
  /** A `note` is also what a command writes to its standard error. */
  level: 'error' | 'warning' | 'note';
  text: string;
}

export interface RunOptions {
  /** A command line to run as `target()`, with no standard input. The run ends when it does. */
  command?: string;
  /** A running process to make `target()`. */
  pid?: number;
  /** First values for the script's globals. */
  globals?: Readonly<Record<string, string | number | bigint>>;
  /** Ends the run as `exit()` does: `end` probes run, and the promise resolves. */
  signal?: AbortSignal;
  /** Called once the probes are live. */
  onStart?: () => void;
  /** Takes the place of standard output. While a promise that it returns is pending, the run's output waits. */
  onOutput?: (bytes: Uint8Array, from: 'script' | 'command') => unknown;
  /** Takes the place of standard error. */
  onNotice?: (notice: Notice) => void;
}

export interface Ended {
  /** What `tapline-run` would exit with: 0, or 1 after an error of the script or a failure of the command. */
  status: number;
}

/** Verifies a module and runs it to its end, in a process of its own. */
export function run(module: Uint8Array, options?: RunOptions): Promise<Ended>;
