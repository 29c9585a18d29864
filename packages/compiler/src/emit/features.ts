// What the target's eBPF can do. Its BTF lists its helpers, so backports count and version numbers do not.
import type { Btf } from '@tapline/debuginfo';
import type { Architecture } from '@tapline/module';

export interface KernelFacts {
  btf: Btf;
  architecture: Architecture;
}

export interface Features {
  /** `bpf_for_each_map_elem`, from Linux 5.13. */
  mapIteration: boolean;
  /** Atomic instructions that give a result. */
  atomics: boolean;
  /** Hash keys of more than 512 bytes. */
  largeKeys: boolean;
  cookies: boolean;
  /** `bpf_snprintf`, from Linux 5.13, which can name an address. */
  symbols: boolean;
  /** Plain loads from the running task and its saved registers, from Linux 5.15. */
  typedTask: boolean;
  /** A task's name is padded with zeros, from Linux 5.17. */
  paddedNames: boolean;
  /** The kernel skips a tracepoint's or fentry program that is already running on that CPU, from Linux 6.1. */
  recursionGuards: boolean;
}

export function featuresOf({ btf, architecture }: KernelFacts): Features {
  const has = (helper: string): boolean => btf.enumerator('enum bpf_func_id', `BPF_FUNC_${helper}`) !== undefined;
  // What leaves no trace in BTF is dated by a helper that came just after it. arm64 had its atomics late, in 5.18.
  return {
    mapIteration: has('for_each_map_elem'),
    atomics: has(architecture === 'arm64' ? 'kptr_xchg' : 'for_each_map_elem'),
    largeKeys: has('get_current_task_btf'),
    symbols: has('snprintf'),
    typedTask: has('task_pt_regs'),
    paddedNames: has('kptr_xchg'),
    recursionGuards: has('user_ringbuf_drain'),
    cookies: has('get_attach_cookie'),
  };
}
