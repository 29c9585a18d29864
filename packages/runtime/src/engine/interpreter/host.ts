// What the interpreter needs from the run that it serves. Every text is a byte string.
import type { SettingName } from '@tapline/module/image';
import type { SymbolForm } from '@tapline/module/ir';
import type { OutputBuffer } from '../format/output-buffer.ts';
import type { Losses } from '../losses.ts';
import type { LiveValue } from './live-value.ts';
import type { Store } from './store.ts';

export interface Host {
  output: OutputBuffer;
  /** One for each of the program's globals. That of a `perHandler` global is never used. */
  stores: readonly Store[];
  task: TaskFacts;
  setting(name: SettingName): bigint;
  /** How `--remote` names this host, if it does. */
  remoteUri?: string;
  value?: LiveValue;
  switchFile?(): void;
  /** Set if the program names addresses. */
  names?: AddressNames;
  stacks?: StackNames;
  warn(text: string): void;
  system(command: string): void;
  /** The handler goes on to its end. */
  exit(status: bigint): void;
  /** Called around each run of a handler or function that can touch a global, whether or not it fails. */
  beforeRun?(use: GlobalUse): void;
  afterRun?(use: GlobalUse): void;
}

/** Each takes a stack as a string. */
export interface StackNames {
  readonly losses?: Losses;
  show(style: string, isUser: boolean, stack: string): string;
  names(stack: string): string;
}

export interface AddressNames {
  readonly losses?: Losses;
  /** A return address belongs to the call before it, which may be the last instruction of its function. */
  user(form: SymbolForm, pid: number, when: number, address: bigint, isReturn?: boolean): string;
  kernel(form: SymbolForm, address: bigint): string;
  /** Puts names in place of the tokens that a kernel handler left in a string. */
  replaceTokens(text: string): string;
}

/** About the process that runs the handler. */
export interface TaskFacts {
  pid(): bigint;
  tid(): bigint;
  uid(): bigint;
  gid(): bigint;
  cpu(): bigint;
  execname(): string;
}

/** The globals, by index, that a routine can reach, through the functions that it calls too. */
export interface GlobalUse {
  touched: ReadonlySet<number>;
}
