// The events that a handler can run on. Each kind has a type, which holds its fields, and a record in `HOOKS`.
import { either, flag, oneOf, optional, record, text, whole, type Check } from '@tapline/base/shape';
import type { Capability } from './intrinsics.ts';
import { count, long, u32, word } from './number-shapes.ts';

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

/** A hook at an offset in a file: a breakpoint in the processes that map the file. */
export type FileHook = Extract<KernelHook, { path: string; offset: number }>;

/** What the compiler and the checks of a module need to know of a kind of hook. */
export interface HookFacts<Of extends Hook = Hook> {
  firedBy: Of extends RuntimeHook ? 'runtime' : 'kernel';
  /**
   * The lowest privilege of a script that may use it, and the access that a `stapusr` script then has in its handler.
   * Such a script also needs a provider that is marked `unprivileged`, which keeps the events to the caller's own.
   */
  privilege: { least: 'stapusr'; allows: readonly Capability[] } | { least: 'stapsys' };
  /** Checks its fields in a module that is being read. */
  shape: Check;
  /** What the `context` intrinsic reads: nothing, plain words, or words whose BTF types the verifier knows. */
  context: 'none' | 'words' | 'typed words';
  /** Whether an attachment can carry a cookie that says which site fired. If not, each site has a copy of the program. */
  takesCookie: boolean;
  /** Whether a program can start on a CPU where it is already running. With `guarded`, newer kernels prevent that. */
  overlap: 'never' | 'guarded' | 'possible';
  /** How many frames of the tracing code usually lie on top of the kernel's stack. */
  tracingFrames: number;
  inFile: Of extends FileHook ? true : false;
  /** Set if a wide wildcard's sites may share code, which takes cookies. It is the same for hooks on one instruction. */
  place?(hook: Of): string;
}

/** The runtime's own process runs these, so there is no traced process whose memory they could read. */
const IN_RUNTIME = {
  firedBy: 'runtime',
  privilege: { least: 'stapusr', allows: ['current task'] },
  context: 'none',
  takesCookie: false,
  overlap: 'possible',
  tracingFrames: 0,
  inFile: false,
} as const;

/** For a hook that a provider can keep to the caller's own processes. */
const IN_OWN_PROCESS = { least: 'stapusr', allows: ['current task', 'user memory'] } as const;

const phase = record({ order: long });
const liveFile = record({
  path: (path) => typeof path === 'string' && isLiveFilePath(path),
  mode: whole(0, 0o777),
  maxBytes: optional(whole(0, Infinity)),
});

export const HOOKS: { [Kind in Hook['kind']]: HookFacts<Hook & { kind: Kind }> } = {
  begin: { ...IN_RUNTIME, shape: phase },
  end: { ...IN_RUNTIME, shape: phase },
  error: { ...IN_RUNTIME, shape: phase },
  timer: {
    ...IN_RUNTIME,
    // The task that a timer interrupts may be another user's.
    privilege: { least: 'stapusr', allows: [] },
    shape: record({ intervalNs: word, randomizeNs: word }),
  },
  read: { ...IN_RUNTIME, shape: liveFile },
  write: { ...IN_RUNTIME, shape: liveFile },
  input: { ...IN_RUNTIME, shape: record({ unit: oneOf('char', 'line') }) },

  tracepoint: {
    firedBy: 'kernel',
    privilege: IN_OWN_PROCESS,
    shape: record({ name: text }),
    context: 'words',
    takesCookie: false,
    overlap: 'guarded',
    tracingFrames: 3,
    inFile: false,
  },
  uprobe: {
    firedBy: 'kernel',
    privilege: IN_OWN_PROCESS,
    shape: record({ path: text, offset: count, onReturn: flag, semaphoreOffset: optional(count), pid: optional(u32) }),
    context: 'words',
    takesCookie: true,
    overlap: 'possible',
    tracingFrames: 0,
    inFile: true,
    // Two paths may lead to one file, so the path is no part of it.
    place: ({ offset }) => `${offset}`,
  },
  kprobe: {
    firedBy: 'kernel',
    privilege: IN_OWN_PROCESS,
    shape: record({
      symbol: text,
      module: optional(text),
      offset: optional(count),
      onReturn: flag,
      needsRegisters: optional(flag),
      maxActive: optional(whole(1, MOST_ACTIVE)),
    }),
    context: 'words',
    takesCookie: true,
    overlap: 'possible',
    tracingFrames: 0,
    inFile: false,
    place: ({ symbol, offset = 0 }) => `${symbol} ${offset}`,
  },
  fentry: {
    firedBy: 'kernel',
    privilege: { least: 'stapsys' },
    shape: record({ symbol: text, module: optional(text), btfId: u32, onReturn: flag }),
    context: 'typed words',
    takesCookie: false,
    overlap: 'guarded',
    tracingFrames: 3,
    inFile: false,
  },
  perf: {
    firedBy: 'kernel',
    privilege: { least: 'stapsys' },
    shape: record({
      type: u32,
      config: word,
      rate: either(
        record({ period: word, frequency: oneOf(undefined) }),
        record({ frequency: Number.isFinite, period: oneOf(undefined) }),
      ),
      cpus: oneOf('all', 'one'),
      watch: optional(record({ place: either(word, text), length: u32, reads: flag })),
    }),
    context: 'words',
    takesCookie: true,
    overlap: 'never',
    tracingFrames: 0,
    inFile: false,
  },
};

export const factsOf = (hook: Hook): HookFacts => HOOKS[hook.kind];

export const isRuntimeHook = (hook: Hook): hook is RuntimeHook => HOOKS[hook.kind].firedBy === 'runtime';

export const isFileHook = (hook: Hook): hook is FileHook => HOOKS[hook.kind].inFile;

/** Whether a `procfs` file's path stays inside the run's folder. */
export function isLiveFilePath(path: string): boolean {
  return path.split('/').every((name) => name !== '.' && name !== '..' && /^[^\0]{1,255}$/.test(name));
}
