// The events that a handler can run on.

/** Fired by the runtime itself. Handlers of one kind run in ascending `order`. */
export type RuntimeHook =
  | { kind: 'begin' | 'end' | 'error'; order: bigint }
  | { kind: 'timer'; intervalNs: bigint; randomizeNs: bigint }
  /** A `procfs` file. `mode` is what this probe adds to its permissions. A read's text is cut to `maxBytes`. */
  | { kind: 'read' | 'write'; path: string; mode: number; maxBytes?: number }
  /** Each byte or each line of the caller's standard input. */
  | { kind: 'input'; unit: 'char' | 'line' };

/** Each kind says what the `context` intrinsic reads there. */
export type KernelHook =
  /** Context: the tracepoint's arguments, one word each. */
  | { kind: 'tracepoint'; name: string }
  /** Context: `struct pt_regs`. `offset` and `semaphoreOffset` are places in the file. */
  | { kind: 'uprobe'; path: string; offset: number; onReturn: boolean; semaphoreOffset?: number; pid?: number }
  /** Context: `struct pt_regs`. */
  | ({ kind: 'kprobe'; symbol: string; module?: string; offset?: number; onReturn: boolean } & KprobeDetails)
  /** Context: the function's arguments, one word each, and on return its result after them. */
  | { kind: 'fentry'; symbol: string; module?: string; btfId: number; onReturn: boolean }
  /** Context: the interrupted registers. `type` and `config` are those of perf_event_open(2). */
  | { kind: 'perf'; type: number; config: bigint; rate: SampleRate; cpus: 'all' | 'one'; watch?: Watch };

export interface KprobeDetails {
  /** Several functions have the name, and each is probed. */
  hasNamesakes?: true;
  /** The handler reads registers that a batch would not save. */
  needsRegisters?: true;
  /** How many calls must be able to await their return at once. */
  maxActive?: number;
}

/** The kernel's limit on `maxActive`. */
export const MOST_ACTIVE = 4096;

/** What a hardware breakpoint watches: bytes at an address, or at a symbol of the running kernel. */
export interface Watch {
  place: bigint | string;
  length: number;
  reads: boolean;
}

export type SampleRate = { period: bigint } | { frequency: number };

export type Hook = RuntimeHook | KernelHook;

export function isRuntimeHook(hook: Hook): hook is RuntimeHook {
  return ['begin', 'end', 'error', 'timer', 'read', 'write', 'input'].includes(hook.kind);
}

/** Whether a `procfs` file's path stays inside the run's folder. */
export function isLiveFilePath(path: string): boolean {
  return path.split('/').every((name) => name !== '.' && name !== '..' && /^[^\0]{1,255}$/.test(name));
}
