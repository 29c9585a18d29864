// The events that a handler can run on.

/** Fired by the runtime itself. Handlers of one kind run in ascending `order`. */
export type RuntimeHook =
  { kind: 'begin' | 'end' | 'error'; order: bigint } | { kind: 'timer'; intervalNs: bigint; randomizeNs: bigint };

/** Each kind says what the `context` intrinsic reads there. */
export type KernelHook =
  /** Context: the tracepoint's arguments, one word each. */
  | { kind: 'tracepoint'; name: string }
  /** Context: `struct pt_regs`. `offset` and `semaphoreOffset` are places in the file. */
  | { kind: 'uprobe'; path: string; offset: number; onReturn: boolean; semaphoreOffset?: number; pid?: number }
  /** Context: `struct pt_regs`. */
  | { kind: 'kprobe'; symbol: string; module?: string; offset?: number; onReturn: boolean }
  /** Context: the function's arguments, one word each, and on return its result after them. */
  | { kind: 'fentry'; symbol: string; module?: string; btfId: number; onReturn: boolean }
  /** Context: the interrupted registers. `type` and `config` are those of perf_event_open(2). */
  | { kind: 'perf'; type: number; config: bigint; rate: SampleRate; cpus: 'all' | 'one' };

export type SampleRate = { period: bigint } | { frequency: number };

export type Hook = RuntimeHook | KernelHook;

export function isRuntimeHook(hook: Hook): hook is RuntimeHook {
  return hook.kind === 'begin' || hook.kind === 'end' || hook.kind === 'error' || hook.kind === 'timer';
}
